schema_version: 1
groups:
  - name: Databases
    id: databases
    select: multiple
    fixed: [postgresql, postgresql-no-system-cluster, docker-engine, mysql, redis, sqlite]
    items:
      - name: postgresql
        description: PostgreSQL, as a local service
        bins: [psql]
        install:
          darwin: {package: postgresql@17}
          # By major version, which the data is tied to, so that an update stays within it.
          linux-apt:
            - {package: postgresql-18, requires: [postgresql-no-system-cluster]}
            - {package: postgresql-17, requires: [postgresql-no-system-cluster]}
            - {package: postgresql-16, requires: [postgresql-no-system-cluster]}
            - {package: postgresql-15, requires: [postgresql-no-system-cluster]}
            - {package: postgresql, requires: [postgresql-no-system-cluster]}
          linux-dnf: {package: [postgresql-server, postgresql-contrib]}
          linux-pacman: {package: postgresql}
          linux-zypper: {package: [postgresql-server, postgresql-contrib]}
          linux-apk: {package: [postgresql17, postgresql17-contrib]}
          linux-brew: {package: postgresql@17}
          windows: {image: &postgres-image "docker.io/library/postgres:17", requires: [docker-engine]}
          all: {image: *postgres-image, requires: [docker]}
        verify: |
          for folder in /usr/lib/postgresql/*/bin {/opt/homebrew,/usr/local,/home/linuxbrew/.linuxbrew}/opt/postgresql*/bin; do
            PATH=$folder:$PATH
          done
          postgres --version || docker image inspect --format '{{.RepoTags}}' docker.io/library/postgres:17
        verify_windows: docker image inspect --format '{{.RepoTags}}' docker.io/library/postgres:17
        note: Run `botstrap service start postgresql`; `botstrap service env` then says how to connect.
        note_windows: Start it with `docker run -d --name postgresql -p 127.0.0.1:5432:5432 -e POSTGRES_PASSWORD=PASSWORD postgres:17`, with a password of your own.
        # Homebrew does not link a versioned formula, so psql would not be found.
        path:
          darwin: [/opt/homebrew/opt/postgresql@17/bin, /usr/local/opt/postgresql@17/bin]
        service:
          secrets: PASSWORD
          ports: {PORT: {port: 5432, type: db}}
          paths: {data: data}
          programs: {server: postgres, init: initdb}
          search:
            - /usr/lib/postgresql/*/bin
            - /opt/homebrew/opt/postgresql*/bin
            - /usr/local/opt/postgresql*/bin
            - /home/linuxbrew/.linuxbrew/opt/postgresql*/bin
          environment: {LC_ALL: C}
          unprivileged: true
          sandbox: {write: /tmp}
          init:
            - if:
                not_exists: ${paths.data}/PG_VERSION
                then:
                  - write_file: {path: "${paths.tmp}/password", content: "${vars.PASSWORD}"}
                  - run: |
                      locale=$(locale -a | grep -iE '^(C|en_US)\.UTF-?8$' | head -n 1)
                      ${programs.init} -D ${paths.data} -U postgres --encoding=UTF8 --locale="${locale:-C}" \
                        --auth=scram-sha-256 --pwfile=${paths.tmp}/password
                  - remove: ${paths.tmp}/password
          # Debian keeps major versions side by side; the data's own comes first.
          command: |
            PATH=/usr/lib/postgresql/$(cat ${paths.data}/PG_VERSION)/bin:$PATH
            exec postgres -D ${paths.data} -p ${ports.PORT} -c listen_addresses=127.0.0.1 \
              -c unix_socket_directories= -c logging_collector=off
          stop_signal: INT
          stop_timeout: 60
          health:
            - {name: connections, command: [pg_isready, -h, 127.0.0.1, -p, "${ports.PORT}", -U, postgres]}
          container:
            image: *postgres-image
            as_user: true
            environment: {POSTGRES_PASSWORD: "${vars.PASSWORD}"}
            mounts: [{from: "${paths.data}", to: /var/lib/postgresql/data}]
            health:
              - {name: connections, command: [pg_isready, -h, 127.0.0.1, -U, postgres]}
          connection:
            PGHOST: 127.0.0.1
            PGPORT: ${ports.PORT}
            PGUSER: postgres
            PGPASSWORD: ${vars.PASSWORD}
            PGDATABASE: postgres
            POSTGRES_URL: postgresql://postgres:${vars.PASSWORD}@127.0.0.1:${ports.PORT}/postgres

      - name: postgresql-no-system-cluster
        description: Keeps Debian's package from starting a system-wide server on the same port
        hidden: true
        install:
          linux-apt: |
            sudo mkdir -p /etc/postgresql-common/createcluster.d &&
              echo 'create_main_cluster = false' | sudo tee /etc/postgresql-common/createcluster.d/botstrap.conf
        uninstall:
          linux-apt: sudo rm -f /etc/postgresql-common/createcluster.d/botstrap.conf
        verify: test -e /etc/postgresql-common/createcluster.d/botstrap.conf

      - name: docker-engine
        description: Starts Docker Desktop, without which no image can be pulled
        hidden: true
        only: [windows]
        requires: [docker]
        install:
          windows: docker desktop start --timeout 300
        verify_windows: docker version --format '{{.Server.Version}}'
        note: If Docker's engine is not running, restart Windows, open Docker Desktop and accept its terms.

      - name: mysql
        description: MySQL, or MariaDB where the system has that, as a local service
        install:
          darwin: {package: mysql}
          # The -core packages hold the server without a system-wide service on the same port.
          linux-apt:
            - package: [mysql-server-core, mysql-client-core]
            - package: [mysql-server-core-8.0, mysql-client-core-8.0]
            - package: [mariadb-server-core, mariadb-client]
          linux-dnf:
            - package: mysql-server
            - package: mariadb-server
          linux-pacman: {package: mariadb}
          linux-zypper: {package: [mariadb, mariadb-client]}
          linux-apk: {package: [mariadb, mariadb-client]}
          linux-brew: {package: mysql}
          windows: {image: &mysql-image "docker.io/library/mysql:8.4", requires: [docker-engine]}
          all: {image: *mysql-image, requires: [docker]}
        verify: |
          PATH=$PATH:/usr/sbin:/usr/libexec
          mariadbd --version || mysqld --version ||
            docker image inspect --format '{{.RepoTags}}' docker.io/library/mysql:8.4
        verify_windows: docker image inspect --format '{{.RepoTags}}' docker.io/library/mysql:8.4
        note: Run `botstrap service start mysql`; `botstrap service env` then says how to connect.
        note_windows: Start it with `docker run -d --name mysql -p 127.0.0.1:3306:3306 -e MYSQL_ROOT_PASSWORD=PASSWORD mysql:8.4`, with a password of your own.
        service:
          secrets: PASSWORD
          ports: {PORT: {port: 3306, type: db}}
          paths: {data: data}
          programs: {server: [mariadbd, mysqld], client: [mariadb, mysql]}
          search: [/usr/sbin, /usr/libexec]
          unprivileged: true
          sandbox: {write: /tmp}
          init:
            - if:
                not_exists: ${paths.data}/mysql
                then:
                  - run: |
                      if ${programs.server} --version | grep -q MariaDB; then
                        cd ${paths.data} && mariadb-install-db --no-defaults --datadir=. --skip-test-db \
                          --skip-name-resolve --auth-root-authentication-method=socket --auth-root-socket-user=root
                      else
                        ${programs.server} --no-defaults --initialize-insecure --datadir=${paths.data}
                      fi
          # The server runs this before it accepts a connection.
          prepare:
            - write_file:
                path: ${paths.tmp}/password.sql
                content: |
                  ALTER USER 'root'@'localhost' IDENTIFIED BY '${vars.PASSWORD}';
          command:
            - ${programs.server}
            - --no-defaults
            - --datadir=${paths.data}
            - --init-file=${paths.tmp}/password.sql
            - --bind-address=127.0.0.1
            - --port=${ports.PORT}
            - --socket=mysql.sock
            - --pid-file=mysql.pid
            - --character-set-server=utf8mb4
            - --loose-mysqlx=OFF
          stop_timeout: 60
          health:
            - name: query
              command:
                words: ["${programs.client}", --no-defaults, -h127.0.0.1, "-P${ports.PORT}", -uroot, -e, SELECT 1]
                environment: &mysql-password {MYSQL_PWD: "${vars.PASSWORD}"}
          container:
            image: *mysql-image
            as_user: true
            environment: {MYSQL_ROOT_PASSWORD: "${vars.PASSWORD}"}
            mounts: [{from: "${paths.data}", to: /var/lib/mysql}]
            health:
              - name: query
                command: {words: [mysql, -h127.0.0.1, -uroot, -e, SELECT 1], environment: *mysql-password}
          connection:
            MYSQL_HOST: 127.0.0.1
            MYSQL_TCP_PORT: ${ports.PORT}
            MYSQL_USER: root
            MYSQL_PWD: ${vars.PASSWORD}
            MYSQL_URL: mysql://root:${vars.PASSWORD}@127.0.0.1:${ports.PORT}/

      - name: redis
        description: Redis, or Valkey where the system has that, as a local service
        bins: [redis-server, redis-cli]
        install:
          darwin: {package: redis}
          # The server is this program under another name. The redis-server package adds only that name
          # and a system-wide service on the same port.
          linux-apt: {package: redis-tools, links: {redis-server: redis-check-rdb}}
          linux-dnf:
            - package: redis
            - package: valkey
          linux-pacman: {package: valkey}
          linux-zypper: {package: redis}
          linux-apk: {package: [valkey, valkey-cli]}
          linux-brew: {package: redis}
          windows: {image: &redis-image "docker.io/library/redis:8", requires: [docker-engine]}
          all: {image: *redis-image, requires: [docker]}
        verify: |
          redis-server --version || valkey-server --version ||
            docker image inspect --format '{{.RepoTags}}' docker.io/library/redis:8
        verify_windows: docker image inspect --format '{{.RepoTags}}' docker.io/library/redis:8
        note: Run `botstrap service start redis`; `botstrap service env` then says how to connect.
        note_windows: Start it with `docker run -d --name redis -p 127.0.0.1:6379:6379 redis:8`.
        service:
          secrets: PASSWORD
          ports: {PORT: {port: 6379, type: db}}
          paths: {data: data}
          programs: {server: [redis-server, valkey-server], client: [redis-cli, valkey-cli]}
          unprivileged: true
          sandbox: {}
          # In a file, since anyone can read a process's arguments.
          prepare:
            - write_file: {path: "${paths.tmp}/redis.conf", content: "requirepass ${vars.PASSWORD}\n"}
          command:
            words: ["${programs.server}", "${paths.tmp}/redis.conf", --bind, 127.0.0.1, --port, "${ports.PORT}", --appendonly, "yes"]
            dir: ${paths.data}
          stop_timeout: 60
          health:
            - name: ping
              command:
                script: ${programs.client} -p ${ports.PORT} ping | grep -x PONG
                environment: &redis-password {REDISCLI_AUTH: "${vars.PASSWORD}"}
          container:
            image: *redis-image
            as_user: true
            environment: *redis-password
            args: [sh, -c, 'echo "requirepass $REDISCLI_AUTH" >/tmp/redis.conf && exec redis-server /tmp/redis.conf --appendonly yes']
            mounts: [{from: "${paths.data}", to: /data}]
            health:
              - {name: ping, command: redis-cli ping | grep -x PONG}
          connection:
            REDIS_HOST: 127.0.0.1
            REDIS_PORT: ${ports.PORT}
            REDISCLI_AUTH: ${vars.PASSWORD}
            REDIS_URL: redis://:${vars.PASSWORD}@127.0.0.1:${ports.PORT}

      - name: sqlite
        description: The SQLite shell (sqlite3)
        bins: [sqlite3]
        install:
          darwin: {package: sqlite}
          linux-apt: {package: sqlite3}
          linux-dnf: {package: sqlite}
          linux-pacman: {package: sqlite}
          linux-zypper: {package: sqlite3}
          linux-apk: {package: sqlite}
          linux-brew: {package: sqlite}
          windows: {package: SQLite.SQLite}
          windows-scoop: {package: sqlite}
        verify: sqlite3 --version
