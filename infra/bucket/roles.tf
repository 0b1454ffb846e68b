data "aws_caller_identity" "this" {}
data "aws_partition" "this" {}

locals {
  # The writer cannot delete old versions, so what it destroys can be restored.
  object_actions = {
    reader = ["s3:GetObject"]
    writer = ["s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"]
  }
  issuer = var.oidc_provider_arn == null ? null : split(":oidc-provider/", var.oidc_provider_arn)[1]
}

data "aws_iam_policy_document" "trust" {
  for_each = local.object_actions

  # Those in this account whose own policy lets them assume the role.
  statement {
    actions = ["sts:AssumeRole"]
    principals {
      type        = "AWS"
      identifiers = ["arn:${data.aws_partition.this.partition}:iam::${data.aws_caller_identity.this.account_id}:root"]
    }
  }

  dynamic "statement" {
    for_each = each.key == "writer" && local.issuer != null ? [1] : []
    content {
      actions = ["sts:AssumeRoleWithWebIdentity"]
      principals {
        type        = "Federated"
        identifiers = [var.oidc_provider_arn]
      }
      condition {
        test     = "StringEquals"
        variable = "${local.issuer}:sub"
        values   = [for name in ["solar-runner", "solar-worker"] : "system:serviceaccount:${var.namespace}:${name}"]
      }
      condition {
        test     = "StringEquals"
        variable = "${local.issuer}:aud"
        values   = ["sts.amazonaws.com"]
      }
    }
  }
}

data "aws_iam_policy_document" "access" {
  for_each = local.object_actions

  statement {
    actions   = ["s3:ListBucket", "s3:GetBucketLocation"]
    resources = [aws_s3_bucket.maps.arn]
  }
  statement {
    actions   = each.value
    resources = ["${aws_s3_bucket.maps.arn}/*"]
  }
}

resource "aws_iam_role" "this" {
  for_each           = local.object_actions
  name               = "${var.bucket}-${each.key}"
  assume_role_policy = data.aws_iam_policy_document.trust[each.key].json
}

resource "aws_iam_role_policy" "this" {
  for_each = local.object_actions
  name     = "bucket"
  role     = aws_iam_role.this[each.key].id
  policy   = data.aws_iam_policy_document.access[each.key].json
}
