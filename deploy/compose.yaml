# Three nodes with TLS and tokens. See docs/deployment.md: the certificates must be made first.
name: cairn

# No node has depends_on, since none is ready until all three have started.
x-node: &node
  image: cairn
  pull_policy: never
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  read_only: true
  cap_drop: [ALL]
  environment:
    # For the health check.
    NODE_EXTRA_CA_CERTS: /run/secrets/ca.crt
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - "fetch(process.argv[1]).then((answer) => process.exit(answer.ok ? 0 : 1))"
      - https://127.0.0.1:8000/readyz
    interval: 5s
    timeout: 5s
    start_period: 5m

services:
  n1:
    <<: *node
    command:
      - serve
      - /var/lib/cairn/data
      - --id=n1
      - --cluster=n1=n1:50053,n2=n2:50053,n3=n3:50053
      - --advertise-host=n1
      - --grpc=0.0.0.0:50051
      - --http=0.0.0.0:8000
      - --replication-listen=0.0.0.0:50053
      - --tls-cert=/run/secrets/n1.crt
      - --tls-key=/run/secrets/n1.key
      - --tls-ca=/run/secrets/ca.crt
      - --auth
      - --json
    secrets: [ca.crt, n1.crt, n1.key]
    volumes: ["n1:/var/lib/cairn"]
    ports: ["127.0.0.1:8001:8000"]

  n2:
    <<: *node
    command:
      - serve
      - /var/lib/cairn/data
      - --id=n2
      - --cluster=n1=n1:50053,n2=n2:50053,n3=n3:50053
      - --advertise-host=n2
      - --grpc=0.0.0.0:50051
      - --http=0.0.0.0:8000
      - --replication-listen=0.0.0.0:50053
      - --tls-cert=/run/secrets/n2.crt
      - --tls-key=/run/secrets/n2.key
      - --tls-ca=/run/secrets/ca.crt
      - --auth
      - --json
    secrets: [ca.crt, n2.crt, n2.key]
    volumes: ["n2:/var/lib/cairn"]
    ports: ["127.0.0.1:8002:8000"]

  n3:
    <<: *node
    command:
      - serve
      - /var/lib/cairn/data
      - --id=n3
      - --cluster=n1=n1:50053,n2=n2:50053,n3=n3:50053
      - --advertise-host=n3
      - --grpc=0.0.0.0:50051
      - --http=0.0.0.0:8000
      - --replication-listen=0.0.0.0:50053
      - --tls-cert=/run/secrets/n3.crt
      - --tls-key=/run/secrets/n3.key
      - --tls-ca=/run/secrets/ca.crt
      - --auth
      - --json
    secrets: [ca.crt, n3.crt, n3.key]
    volumes: ["n3:/var/lib/cairn"]
    ports: ["127.0.0.1:8003:8000"]

  # docker compose run --rm cli status
  cli:
    image: cairn
    pull_policy: never
    profiles: [tools]
    command: [status]
    environment:
      CAIRN_DB: cairn://n1:50051,n2:50051,n3:50051
      CAIRN_TLS_CA: /run/secrets/ca.crt
      CAIRN_TOKEN:
    secrets: [ca.crt]

volumes:
  n1:
  n2:
  n3:

secrets:
  ca.crt: { file: certs/ca.crt }
  n1.crt: { file: certs/n1.crt }
  n1.key: { file: certs/n1.key }
  n2.crt: { file: certs/n2.crt }
  n2.key: { file: certs/n2.key }
  n3.crt: { file: certs/n3.crt }
  n3.key: { file: certs/n3.key }
