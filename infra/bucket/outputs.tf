output "url" {
  value = "s3://${aws_s3_bucket.maps.bucket}"
}

output "writer_role" {
  value = aws_iam_role.this["writer"].arn
}

output "reader_role" {
  value = aws_iam_role.this["reader"].arn
}
