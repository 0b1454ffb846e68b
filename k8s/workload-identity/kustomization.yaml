# The bucket's writer role in place of keys, on EKS. Other clouds take another annotation.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: ServiceAccount}
    patch: |
      apiVersion: v1
      kind: ServiceAccount
      metadata:
        name: every-account
        annotations:
          # tofu -chdir=infra/bucket output writer_role
          eks.amazonaws.com/role-arn: arn:aws:iam::111122223333:role/my-bucket-writer
