# Makes `images:` set IMAGE too, so that the Dask cluster runs the same image as the job that starts it.
images:
  - kind: ConfigMap
    path: data/IMAGE
