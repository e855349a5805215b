# From the root of the checkout: docker build -f deploy/Dockerfile -t cairn .
ARG NODE_VERSION=24

FROM node:${NODE_VERSION}-slim AS build
ENV CI=true
WORKDIR /src
COPY . .
RUN npx -y pnpm@10 install --frozen-lockfile \
  && npx -y pnpm@10 build \
  && npx -y pnpm@10 --filter @cairnkv/cli --config.inject-workspace-packages=true deploy --prod /opt/cairn

FROM node:${NODE_VERSION}-slim
COPY --from=build /opt/cairn /opt/cairn
RUN ln -s /opt/cairn/dist/cairn.js /usr/local/bin/cairn \
  && install -d -o 1000 -g 1000 -m 700 /var/lib/cairn
# Makes glibc give large freed buffers back to the system.
ENV MALLOC_MMAP_THRESHOLD_=1048576
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /var/lib/cairn
EXPOSE 50051 8000 50053
ENTRYPOINT ["cairn"]
# The data is one level down, since the root of a volume may hold lost+found.
CMD ["serve", "/var/lib/cairn/data", "--grpc=0.0.0.0:50051", "--http=0.0.0.0:8000", "--auth", "--json", \
  "--tls-cert=/etc/cairn/node.crt", "--tls-key=/etc/cairn/node.key", "--tls-ca=/etc/cairn/ca.crt"]
