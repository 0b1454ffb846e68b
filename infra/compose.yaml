# S3, a Dask scheduler and workers on one machine, for trying things out. The keys are no secret.
#   docker compose -f infra/compose.yaml up --detach --build
#   docker compose -f infra/compose.yaml run --rm solar \
#       run /jobs/urmia.toml --end 2006-05-31 --out s3://solar/urmia --scheduler tcp://scheduler:8786
name: solar

x-keys: &keys
  AWS_ACCESS_KEY_ID: solar
  AWS_SECRET_ACCESS_KEY: solar-local

x-solar: &solar
  build: ..
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    <<: *keys
    AWS_ENDPOINT_URL: http://s3:8333
  tmpfs: [/tmp]
  volumes: ["../jobs:/jobs:ro"]

services:
  s3:
    image: chrislusf/seaweedfs:4.18
    command: >-  # with the master's usual gRPC port, this version may spin on two cores
      server -dir=/data -s3 -ip.bind=0.0.0.0 -master.telemetry=false -master.volumeSizeLimitMB=1024 -volume.max=0
      -master.port.grpc=9334
    environment: *keys
    ports: ["127.0.0.1:8333:8333"]
    volumes: ["maps:/data"]

  bucket:
    <<: *solar
    entrypoint: [python, -c, "import s3fs; s3fs.S3FileSystem().makedirs('solar', exist_ok=True)"]
    restart: on-failure:20  # until S3 is up
    depends_on: [s3]

  scheduler:
    <<: *solar
    entrypoint: [dask, scheduler, --no-dashboard]

  worker:
    <<: *solar
    entrypoint: [dask, worker, "tcp://scheduler:8786", --nthreads=1, --memory-limit=0, --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: 2
      resources:
        limits: {memory: 3G}

  solar:
    <<: *solar
    profiles: [command]
    depends_on: [s3, worker]

volumes:
  maps:
