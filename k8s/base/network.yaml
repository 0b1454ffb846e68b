# Whoever reaches a scheduler or a worker can run code with the bucket's credentials.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: solar-closed
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: solar}
  policyTypes: [Ingress]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: solar-scheduler
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: solar, dask.org/component: scheduler}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: solar, app.kubernetes.io/component: runner}
        - podSelector:
            matchLabels: {app.kubernetes.io/name: solar, dask.org/component: worker}
      ports:
        - port: 8786
    - from:  # the operator, which asks whether the cluster is idle
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}
          podSelector:
            matchLabels: {app.kubernetes.io/name: dask-kubernetes-operator}
      ports:
        - port: 8787
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: solar-workers
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: solar, dask.org/component: worker}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: solar, app.kubernetes.io/component: dask}
      ports:
        - port: 8788
