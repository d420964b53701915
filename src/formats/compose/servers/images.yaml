# product:         what the image runs, as the script's `print_version` would name it
# tool:            the catalogue's tool that installs the server; `own_tool` defines one that it lacks
# fallback_image:  what that tool pulls where it can install no package
# commands:        the server's names within the image
# port, data:      where the server listens and keeps its data within the image
# prefixes:        how the image's own variables start
# reserved:        options that botstrap sets itself
- images: [postgres]
  kind: postgres
  product: PostgreSQL
  tool: postgresql
  fallback_image: docker.io/library/postgres:17
  commands: [postgres]
  programs: {server: postgres, init: initdb}
  search:
    - /usr/lib/postgresql/{major}/bin
    - /opt/homebrew/opt/postgresql@{major}/bin
    - /usr/local/opt/postgresql@{major}/bin
    - /home/linuxbrew/.linuxbrew/opt/postgresql@{major}/bin
  writes: /tmp
  port: 5432
  data: /var/lib/postgresql/data
  prefixes: [POSTGRES_]
  reserved: [listen-addresses, data-directory, unix-socket-directories, external-pid-file]

- &mysql
  images: [mysql]
  kind: mysql
  product: MySQL
  tool: mysql
  fallback_image: docker.io/library/mysql:8.4
  commands: [mysqld, mariadbd]
  programs: {server: [mariadbd, mysqld], client: [mariadb, mysql]}
  search: [/usr/sbin, /usr/libexec]
  writes: /tmp
  port: 3306
  data: /var/lib/mysql
  prefixes: [MYSQL_, MARIADB_]
  reserved: [bind-address, datadir, socket, pid-file, user, init-file, skip-networking, mysqlx, defaults-file, defaults-extra-file]

- <<: *mysql
  images: [mariadb]
  product: MariaDB

- &redis
  images: [redis]
  kind: redis
  product: Redis
  tool: redis
  fallback_image: docker.io/library/redis:8
  commands: [redis-server, valkey-server]
  programs: {server: [redis-server, valkey-server], client: [redis-cli, valkey-cli]}
  port: 6379
  data: /data
  prefixes: [REDIS_, VALKEY_]
  reserved: [bind, dir, daemonize, pidfile, unixsocket, unixsocketperm, logfile, supervised, include]

- <<: *redis
  images: [valkey/valkey, valkey, ghcr.io/valkey-io/valkey]
  product: Valkey
  tool: valkey-or-redis
  programs: {server: [valkey-server, redis-server], client: [valkey-cli, redis-cli]}
  own_tool:
    name: valkey-or-redis
    description: Valkey, or Redis where the system has no Valkey
    hidden: true
    install:
      darwin: {package: valkey}
      # As with Redis, the -server package adds only this name and a system-wide service.
      linux-apt: {package: valkey-tools, links: {valkey-server: valkey-check-rdb}}
      linux-dnf: {package: valkey}
      linux-pacman: {package: valkey}
      linux-apk: {package: [valkey, valkey-cli]}
      all: {collection: true, requires: [redis]}
    verify: valkey-server --version || redis-server --version || docker image inspect docker.io/library/redis:8
