apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - accounts.yaml
  - network.yaml
  - nightly.yaml
  - rerun.yaml
  - validate.yaml
  - status.yaml

patches:
  - path: every-job.yaml
    target: {kind: CronJob}

configMapGenerator:
  - name: solar-cluster
    files:
      - dask-cluster.yaml
  - name: solar-settings  # the environment of every pod
    literals:
      - IMAGE=solar
      - SOLAR_LOG_FORMAT=json
      - SOLAR_CACHE_GB=6  # NASA's granules, within a worker's ephemeral-storage
      # Libraries would start a thread for each of the node's cores.
      - OMP_NUM_THREADS=1
      - OPENBLAS_NUM_THREADS=1
generatorOptions:
  disableNameSuffixHash: true

configurations:
  - image-fields.yaml
