terraform {
  required_version = ">= 1.8"
  required_providers {
    aws = { source = "hashicorp/aws", version = "~> 6.0" }
  }
}

provider "aws" {
  region = var.region
}

locals {
  private = length(var.public_prefixes) == 0
}

resource "aws_s3_bucket" "maps" {
  bucket = var.bucket
}

resource "aws_s3_bucket_public_access_block" "maps" {
  bucket                  = aws_s3_bucket.maps.id
  block_public_acls       = true
  ignore_public_acls      = true
  block_public_policy     = local.private
  restrict_public_buckets = local.private
}

resource "aws_s3_bucket_versioning" "maps" {
  bucket = aws_s3_bucket.maps.id
  versioning_configuration {
    status = "Enabled"
  }
}

# No rule expires a current object: the stores' records would still count it as done. `solar prune` frees inputs.
resource "aws_s3_bucket_lifecycle_configuration" "maps" {
  bucket = aws_s3_bucket_versioning.maps.bucket

  rule {
    id     = "leftovers"
    status = "Enabled"
    filter {}
    abort_incomplete_multipart_upload {
      days_after_initiation = 2
    }
    noncurrent_version_expiration {
      noncurrent_days = var.keep_replaced_days
    }
    expiration {
      expired_object_delete_marker = true
    }
  }
}

resource "aws_s3_bucket_cors_configuration" "maps" {
  count  = length(var.cors_origins) == 0 ? 0 : 1
  bucket = aws_s3_bucket.maps.id

  cors_rule {
    allowed_origins = var.cors_origins
    allowed_methods = ["GET", "HEAD"]
    allowed_headers = ["*"]
    expose_headers  = ["Accept-Ranges", "Content-Length", "Content-Range", "ETag"] # shards are read by range
    max_age_seconds = 3600
  }
}

data "aws_iam_policy_document" "bucket" {
  statement {
    sid       = "OnlyTLS"
    effect    = "Deny"
    actions   = ["s3:*"]
    resources = [aws_s3_bucket.maps.arn, "${aws_s3_bucket.maps.arn}/*"]
    principals {
      type        = "*"
      identifiers = ["*"]
    }
    condition {
      test     = "Bool"
      variable = "aws:SecureTransport"
      values   = ["false"]
    }
  }

  # Without ListBucket, S3 answers 403 for a chunk that was never written, and Zarr takes that for an error.
  dynamic "statement" {
    for_each = local.private ? [] : [1]
    content {
      sid     = "PublicRead"
      actions = ["s3:GetObject", "s3:ListBucket"]
      resources = concat(
        [aws_s3_bucket.maps.arn],
        [for prefix in var.public_prefixes : "${aws_s3_bucket.maps.arn}/${trimsuffix(prefix, "/")}/*"],
      )
      principals {
        type        = "*"
        identifiers = ["*"]
      }
    }
  }
}

resource "aws_s3_bucket_policy" "maps" {
  bucket = aws_s3_bucket_public_access_block.maps.bucket # the block must be lifted first
  policy = data.aws_iam_policy_document.bucket.json
}
