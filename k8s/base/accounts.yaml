# For the jobs that start a Dask cluster.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: solar-runner
---
# For every other pod. It has no rights in Kubernetes, and no token.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: solar-worker
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: solar-runner
rules:
  - apiGroups: [kubernetes.dask.org]
    resources: [daskclusters]
    verbs: [create, get, delete]
  - apiGroups: [kubernetes.dask.org]
    resources: [daskclusters/scale]
    verbs: [patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: solar-runner
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: solar-runner}
subjects:
  - {kind: ServiceAccount, name: solar-runner}
