variable "bucket" {
  description = "The bucket's name. The roles are BUCKET-writer and BUCKET-reader."
  type        = string

  validation {
    condition     = can(regex("^[a-z0-9][a-z0-9-]{1,55}[a-z0-9]$", var.bucket))
    error_message = "Give 3 to 57 lower-case letters, digits and hyphens."
  }
}

variable "region" {
  description = "The AWS region; best that of the cluster."
  type        = string
}

variable "oidc_provider_arn" {
  description = "The IAM OIDC provider of an EKS cluster. With it, solar's service accounts may take the writer role."
  type        = string
  default     = null

  validation {
    condition     = var.oidc_provider_arn == null || can(regex("^arn:[\\w-]+:iam::\\d{12}:oidc-provider/.+", var.oidc_provider_arn))
    error_message = "Give an ARN such as arn:aws:iam::111122223333:oidc-provider/oidc.eks.eu-west-1.amazonaws.com/id/ID."
  }
}

variable "namespace" {
  description = "The Kubernetes namespace of those service accounts."
  type        = string
  default     = "solar"
}

variable "public_prefixes" {
  description = "Folders that anyone may read, such as urmia/radiation.zarr. Anyone may then list all names in the bucket."
  type        = list(string)
  default     = []

  validation {
    condition     = alltrue([for prefix in var.public_prefixes : can(regex("^[^/*?][^*?]*$", prefix))])
    error_message = "Give folders inside the bucket, with no wildcard and no leading slash."
  }
}

variable "cors_origins" {
  description = "Web origins whose pages may read the bucket. It grants no access by itself."
  type        = list(string)
  default     = ["*"]
}

variable "keep_replaced_days" {
  description = "For how long an object that was replaced or deleted can be restored."
  type        = number
  default     = 14
}
