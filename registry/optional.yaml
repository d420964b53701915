# Tools that are installed only when chosen.
# docs/catalogue.md says what each entry was checked against.
schema_version: 1
groups:
  - name: Editor
    id: editor
    select: single
    items:
      - name: cursor
        description: Code editor built around AI agents
        install:
          darwin: {cask: cursor}
          linux-apt:
            package: cursor
            # The package rewrites cursor.sources, so ours must have that name.
            repository:
              name: cursor
              url: https://downloads.cursor.com/aptrepo
              key: https://downloads.cursor.com/keys/anysphere.asc
              suite: stable
              components: [main]
          linux-dnf:
            package: cursor
            repository:
              name: cursor
              url: https://downloads.cursor.com/yumrepo
              key: https://downloads.cursor.com/keys/anysphere.asc
          linux:
            download:
              url: https://api2.cursor.sh/updates/download/golden/linux-{arch}/cursor/latest
              arch: {x86_64: x64, aarch64: arm64}
              bin: cursor
            libc: glibc
            offers: electron-sandbox
            note: Start it with `cursor`. It is an AppImage, which needs FUSE.
          windows: {package: Anysphere.Cursor}
          windows-scoop: {package: cursor, repository: {name: extras}}
        # The AppImage opens a window whatever its arguments.
        verify: command -v cursor >/dev/null || test -d /Applications/Cursor.app
        verify_windows: cursor --version
        shell: {env: {EDITOR: cursor --wait}}
        note: Sign in when Cursor first opens.

      - name: vscode
        description: Visual Studio Code
        install:
          darwin: {cask: visual-studio-code}
          linux-apt:
            package: code
            repository:
              name: vscode
              url: https://packages.microsoft.com/repos/code
              key: https://packages.microsoft.com/keys/microsoft.asc
              suite: stable
              components: [main]
          linux-dnf:
            package: code
            repository:
              name: vscode
              url: https://packages.microsoft.com/yumrepos/vscode
              key: https://packages.microsoft.com/keys/microsoft.asc
          linux:
            download:
              url: https://update.code.visualstudio.com/latest/linux-{arch}/stable
              arch: {x86_64: x64, aarch64: arm64}
              bin: {code: "VSCode-linux-{arch}/bin/code"}
            libc: glibc
            offers: electron-sandbox
            note: Start it with `code`.
          windows: {package: Microsoft.VisualStudioCode}
          windows-scoop: {package: vscode, repository: {name: extras}}
        # The launcher asks a question under WSL, and refuses root without a data folder.
        verify: |
          DONT_PROMPT_WSL_INSTALL=1 code --version --user-data-dir /dev/null ||
            test -d "/Applications/Visual Studio Code.app"
        verify_windows: code --version
        shell: {command: code, env: {EDITOR: code --wait}}

      - name: zed
        description: Fast, collaborative code editor
        install:
          darwin: {cask: zed}
          linux-pacman: {package: zed, links: {zed: zeditor}}
          linux:
            download:
              url: https://github.com/zed-industries/zed/releases/download/v{version}/zed-linux-{arch}.tar.gz
              version: "1.26.2"
              arch: {x86_64: x86_64, aarch64: aarch64}
              sha256:
                x86_64: 4d7b972019f25bd0a8cc6f4c56c81ab7ad9205f3461d00ac79259b34a03856d2
                aarch64: 167c53a4b1ea13a788e6281269ccf0421b7fe77186267b4cd3d91e06a6fba928
              latest: github:zed-industries/zed
              bin: {zed: zed.app/bin/zed}
            libc: glibc
            note: Start it with `zed`.
          windows: {package: ZedIndustries.Zed}
          windows-scoop: {package: zed, repository: {name: extras}}
        # ZFS has a daemon of the same name.
        verify: zed --version | grep '^Zed' || test -d /Applications/Zed.app
        verify_windows: zed --version
        shell: {env: {EDITOR: zed --wait}}

      - name: neovim
        description: Neovim as the default editor
        install:
          all: {configure: true}
        verify: grep -qx neovim "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/editor"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/editor" -ErrorAction Stop) -eq 'neovim'
        shell: {command: nvim, env: {EDITOR: nvim}}

  # MISE_OFFLINE keeps a mise shim from fetching a missing version while it is being verified.
  - name: Languages
    id: languages
    select: multiple
    items:
      - name: node
        description: Node.js, the long-term release, with npm
        requires: [mise]
        managed_by:
          nvm: [$NVM_DIR/versions/node/*/bin, ~/.nvm/versions/node/*/bin, "{config}/nvm/versions/node/*/bin"]
          asdf: [$ASDF_DATA_DIR/installs/nodejs/*/bin, ~/.asdf/installs/nodejs/*/bin]
        install:
          # Node 25 and later need libatomic.
          linux-apt: {mise: node@lts, needs: [libatomic1]}
          linux-dnf: {mise: node@lts, needs: [libatomic]}
          linux-zypper: {mise: node@lts, needs: [libatomic1]}
          # On musl, mise would compile it.
          linux-apk: {package: [nodejs, npm]}
          all: {mise: node@lts, libc: glibc}
        # The npm tools below need version 20 or later.
        verify: |
          MISE_OFFLINE=1 node --version | grep -E '^v([2-9][0-9]|[0-9]{3})\.' && command -v npm >/dev/null
        verify_windows: |
          $env:MISE_OFFLINE = '1'
          $version = node --version
          if ($version -match '^v([2-9][0-9]|[0-9]{3})\.' -and (Get-Command npm)) { $version } else { exit 1 }

      - name: python
        description: Python, with uv
        requires: [mise]
        managed_by:
          pyenv: [$PYENV_ROOT/versions/*/bin, ~/.pyenv/versions/*/bin]
          asdf: [$ASDF_DATA_DIR/installs/python/*/bin, ~/.asdf/installs/python/*/bin]
        install:
          linux-apk: {package: [python3, uv]}
          all: {mise: [python@latest, uv@latest]}
        # On macOS, /usr/bin/python3 belongs to Apple's command line tools or is a stub for them.
        verify: |
          export MISE_OFFLINE=1
          [ "$(command -v python3)" = /usr/bin/python3 ] && [ -x /usr/bin/xcode-select ] && exit 1
          python3 --version && uv --version
        verify_windows: |
          $env:MISE_OFFLINE = '1'
          python --version; if ($LASTEXITCODE -ne 0) { exit 1 }; uv --version

      - name: ruby
        description: Ruby, with a compiler for native gems
        requires: [mise]
        # mise compiles Ruby where it has no binary, as on Intel Macs.
        timeout: 3600
        managed_by:
          rbenv: [$RBENV_ROOT/versions/*/bin, ~/.rbenv/versions/*/bin]
          asdf: [$ASDF_DATA_DIR/installs/ruby/*/bin, ~/.asdf/installs/ruby/*/bin]
        install:
          darwin: {mise: ruby@latest, needs: [openssl@3, libyaml]}
          linux-apt: {mise: ruby@latest, needs: [build-essential, libssl-dev, libyaml-dev, libffi-dev, zlib1g-dev]}
          linux-dnf: {mise: ruby@latest, needs: [gcc, gcc-c++, make, openssl-devel, libyaml-devel, libffi-devel]}
          linux-pacman: {mise: ruby@latest, needs: [base-devel, libyaml]}
          linux-zypper: {mise: ruby@latest, needs: [gcc, gcc-c++, make, libopenssl-devel, libyaml-devel, libffi-devel, zlib-devel]}
          linux-apk: {package: [ruby, ruby-dev], needs: [build-base]}
          all: {mise: ruby@latest, libc: glibc}
        # The Ruby 2.6 that comes with macOS does not count.
        verify: MISE_OFFLINE=1 ruby --version | grep -E '^ruby ([3-9]|[0-9]{2})\.'
        verify_windows: $env:MISE_OFFLINE = '1'; ruby --version

      - name: go
        description: The Go toolchain
        requires: [mise]
        managed_by:
          asdf: [$ASDF_DATA_DIR/installs/golang/*/go/bin, ~/.asdf/installs/golang/*/go/bin]
        install:
          all: {mise: go@latest}
        verify: MISE_OFFLINE=1 GOTOOLCHAIN=local go version
        verify_windows: $env:MISE_OFFLINE = '1'; $env:GOTOOLCHAIN = 'local'; go version

      - name: rust
        description: Rust and Cargo, with a linker
        requires: [mise]
        managed_by:
          rustup: [$RUSTUP_HOME/toolchains/*/bin, ~/.rustup/toolchains/*/bin]
          asdf: [$ASDF_DATA_DIR/installs/rust/*/bin, ~/.asdf/installs/rust/*/bin]
        install:
          linux-apt: {mise: rust@latest, needs: [build-essential]}
          linux-dnf: {mise: rust@latest, needs: [gcc]}
          linux-pacman: {mise: rust@latest, needs: [gcc]}
          linux-zypper: {mise: rust@latest, needs: [gcc]}
          linux-apk: {mise: rust@latest, needs: [gcc, musl-dev]}
          windows:
            mise: rust@latest
            note: To link programs, add "Desktop development with C++" from the Visual Studio Build Tools.
          all: {mise: rust@latest}
        verify: export MISE_OFFLINE=1 RUSTUP_AUTO_INSTALL=0; rustc --version && cargo --version
        verify_windows: |
          $env:MISE_OFFLINE = '1'; $env:RUSTUP_AUTO_INSTALL = '0'
          rustc --version; if ($LASTEXITCODE -ne 0) { exit 1 }; cargo --version

      - name: java
        description: The Temurin JDK, long-term release 25
        requires: [mise]
        managed_by:
          sdkman: [$SDKMAN_DIR/candidates/java/*/bin, ~/.sdkman/candidates/java/*/bin]
          asdf: [$ASDF_DATA_DIR/installs/java/*/bin, ~/.asdf/installs/java/*/bin]
        install:
          all: {mise: java@temurin-25}
        verify: MISE_OFFLINE=1 javac -version
        verify_windows: $env:MISE_OFFLINE = '1'; javac -version

      - name: elixir
        description: Elixir, with Erlang/OTP
        requires: [mise]
        # On Linux, mise has Erlang binaries for Ubuntu only and compiles it elsewhere.
        timeout: 3600
        managed_by:
          asdf: [$ASDF_DATA_DIR/installs/elixir/*/bin, ~/.asdf/installs/elixir/*/bin]
        install:
          darwin: {mise: &beam [erlang@latest, elixir@latest]}
          linux-apt: {mise: *beam, needs: [build-essential, autoconf, m4, libncurses-dev, libssl-dev]}
          linux-dnf: {mise: *beam, needs: [gcc, gcc-c++, make, autoconf, perl, ncurses-devel, openssl-devel]}
          linux-pacman: {mise: *beam, needs: [base-devel, ncurses, openssl]}
          linux-zypper: {mise: *beam, needs: [gcc, gcc-c++, make, autoconf, ncurses-devel, libopenssl-devel]}
          linux-apk: {package: elixir}
          windows: {mise: *beam}
        verify: MISE_OFFLINE=1 elixir --version | grep '^Elixir'
        verify_windows: $env:MISE_OFFLINE = '1'; elixir --version

      - name: php
        description: PHP
        # mise compiles PHP, and its plugin does not support Windows.
        timeout: 3600
        managed_by:
          asdf: [$ASDF_DATA_DIR/installs/php/*/bin, ~/.asdf/installs/php/*/bin]
        install:
          darwin:
            mise: php@latest
            requires: [mise]
            needs: [autoconf, bison, re2c, pkgconf, libxml2, openssl@3, icu4c, krb5, libedit, zlib, libzip, oniguruma,
              gd, freetype, jpeg, libpng, webp, gettext, libiconv, gmp, libsodium, readline, bzip2, sqlite, curl]
          linux-apt:
            mise: php@latest
            requires: [mise]
            needs: [build-essential, autoconf, bison, re2c, pkg-config, libxml2-dev, libssl-dev, libicu-dev, libzip-dev,
              libonig-dev, libcurl4-openssl-dev, libgd-dev, libreadline-dev, libsqlite3-dev, zlib1g-dev]
          linux-dnf:
            mise: php@latest
            requires: [mise]
            needs: [gcc, gcc-c++, make, autoconf, bison, re2c, libxml2-devel, openssl-devel, libicu-devel, libzip-devel,
              oniguruma-devel, libcurl-devel, gd-devel, readline-devel, sqlite-devel]
          linux-pacman:
            mise: php@latest
            requires: [mise]
            needs: [base-devel, re2c, libxml2, icu, libzip, oniguruma, gd, sqlite]
          linux-zypper: {package: [php8, php8-cli]}
          linux-apk: {package: php}
          windows: {package: PHP.PHP.8.5, needs: [Microsoft.VCRedist.2015+.x64]}
          windows-scoop: {package: php}
        verify: MISE_OFFLINE=1 php --version
        verify_windows: php --version

  - name: Databases
    id: databases
    select: multiple
    items:
      - name: postgresql
        description: PostgreSQL, as a local service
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

  - name: AI tools
    id: ai_tools
    select: multiple
    items:
      - name: claude-code
        description: Anthropic's coding agent (claude)
        install:
          all: {npm: "@anthropic-ai/claude-code", requires: [node]}
        verify: claude --version
        note: Run `claude` to sign in.

      - name: openclaw
        description: Personal AI assistant that you host yourself
        install:
          all: {npm: openclaw, requires: [node]}
        # It needs a newer Node than the others: 24.16, which node@lts meets.
        verify: openclaw --version
        note: Set it up with `openclaw onboard`.

      - name: codex
        description: OpenAI's coding agent
        install:
          all: {npm: "@openai/codex", requires: [node]}
        # Even --version sets up its folder in the home.
        verify: CODEX_HOME=/dev/null codex --version 2>/dev/null
        verify_windows: codex --version
        note: Sign in with `codex login`.

      - name: gemini
        description: Google's coding agent
        install:
          all: {npm: "@google/gemini-cli", requires: [node]}
        # Even --version sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          GEMINI_CLI_HOME=$scratch gemini --version
        verify_windows: gemini --version
        note: Run `gemini` to sign in.

      - name: ollama
        description: Run language models on this machine
        # The release carries its GPU libraries and is large.
        timeout: 3600
        install:
          darwin: {cask: ollama-app, note: Open Ollama once to start its server.}
          linux:
            download:
              url: https://github.com/ollama/ollama/releases/download/v{version}/ollama-linux-{arch}.tar.zst
              version: "0.32.15"
              arch: {x86_64: amd64, aarch64: arm64}
              checksums: https://github.com/ollama/ollama/releases/download/v{version}/sha256sum.txt
              latest: github:ollama/ollama
              bin: {ollama: bin/ollama}
            libc: glibc
            note: Start its server with `ollama serve`.
          windows: {package: Ollama.Ollama}
          windows-scoop: {package: ollama, note: Start its server with `ollama serve`.}
        # It asks the server for its version too; OLLAMA_HOST could name another machine.
        verify: OLLAMA_HOST=127.0.0.1 ollama --version | grep -o 'version is .*'
        verify_windows: $env:OLLAMA_HOST = '127.0.0.1'; ollama --version

  - name: Theme
    id: theme
    select: single
    items:
      - name: catppuccin
        description: Soft pastels on a dark ground
        install:
          all: {configure: true}
        verify: grep -qx catppuccin "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'catppuccin'

      - name: tokyo-night
        description: Deep blues with neon accents
        install:
          all: {configure: true}
        verify: grep -qx tokyo-night "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'tokyo-night'

      - name: gruvbox
        description: Warm retro browns and oranges
        install:
          all: {configure: true}
        verify: grep -qx gruvbox "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'gruvbox'

      - name: nord
        description: Cool, muted arctic blues
        install:
          all: {configure: true}
        verify: grep -qx nord "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'nord'

      - name: rose-pine
        description: Dusky purples, rose and gold
        install:
          all: {configure: true}
        verify: grep -qx rose-pine "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'rose-pine'

  - name: Apps
    id: optional_apps
    select: multiple
    items:
      - name: 1password-cli
        description: 1Password from the command line (op)
        install:
          darwin: {cask: 1password-cli}
          linux-apt:
            package: 1password-cli
            repository:
              name: 1password
              url: https://downloads.1password.com/linux/debian/{arch}
              key: https://downloads.1password.com/linux/keys/1password.asc
              suite: stable
              components: [main]
          linux-dnf:
            package: 1password-cli
            repository:
              name: 1password
              url: https://downloads.1password.com/linux/rpm/stable/$basearch
              key: https://downloads.1password.com/linux/keys/1password.asc
          linux:
            download:
              url: https://cache.agilebits.com/dist/1P/op2/pkg/v{version}/op_linux_{arch}_v{version}.zip
              version: "2.39.0"
              arch: {x86_64: amd64, aarch64: arm64}
              sha256:
                x86_64: 6fba7f376b6c6dec49f41b06408930a43ad064cce103c6a2ce5b3d0413a86434
                aarch64: 829baeff1c07e055cfa132031b1d9f2282ccdf5076258e482caf2fda70aea5d0
              latest: https://app-updates.agilebits.com/check/1/0/CLI2/en/0/N
              bin: op
          windows: {package: AgileBits.1Password.CLI}
          windows-scoop: {package: 1password-cli}
        verify: op --version
        note: Sign in with `op signin`.

      - name: tailscale
        description: Private network between your machines
        install:
          darwin: {cask: tailscale-app, note: Open Tailscale and sign in.}
          linux-apt:
            package: tailscale
            repository:
              name: tailscale
              url: https://pkgs.tailscale.com/stable/{distro}
              key: https://pkgs.tailscale.com/stable/{distro}/{codename}.noarmor.gpg
              # Tailscale's own installer and updater expect this file, and tailscale.list.
              keyring: /usr/share/keyrings/tailscale-archive-keyring.gpg
              suite: "{codename}"
              components: [main]
            note: &tailscale-up Sign in with `sudo tailscale up`.
          linux-dnf:
            package: tailscale
            repository:
              name: tailscale
              url: https://pkgs.tailscale.com/stable/fedora/$basearch
              key: https://pkgs.tailscale.com/stable/fedora/repo.gpg
              suite: stable
            offers: tailscale-service
            note: *tailscale-up
          linux-pacman: &tailscale {package: tailscale, offers: tailscale-service, note: *tailscale-up}
          linux-zypper: *tailscale
          linux-apk: *tailscale
          windows: {winget_machine: Tailscale.Tailscale, note: Open Tailscale and sign in.}
        # The macOS app adds its command only when the user asks it to.
        verify: tailscale version || test -d /Applications/Tailscale.app
        verify_windows: $env:Path += ";$env:ProgramFiles\Tailscale"; tailscale version

      - name: ngrok
        description: Public URLs for local servers
        install:
          darwin: {cask: ngrok}
          linux-apt:
            package: ngrok
            # One suite serves every Debian and Ubuntu release.
            repository:
              name: ngrok
              url: https://ngrok-agent.s3.amazonaws.com
              key: https://ngrok-agent.s3.amazonaws.com/ngrok.asc
              suite: bookworm
              components: [main]
          linux:
            download:
              url: https://bin.ngrok.com/c/bNyj1mQVY4c/ngrok-v3-stable-linux-{arch}.tgz
              arch: {x86_64: amd64, aarch64: arm64}
              bin: ngrok
          windows: {package: Ngrok.Ngrok, note: "winget's ngrok can lag far behind; run `ngrok update`."}
          windows-scoop: {package: ngrok}
        verify: ngrok version
        note: Connect your account with `ngrok config add-authtoken TOKEN`.

      - name: postman
        description: Desktop client for trying out APIs
        install:
          darwin: {cask: postman}
          linux:
            download:
              url: https://dl.pstmn.io/download/latest/linux_{arch}
              arch: {x86_64: "64", aarch64: arm64}
              bin: {postman: Postman/Postman}
            libc: glibc
            offers: electron-sandbox
            note: Start it with `postman`.
          windows: {package: Postman.Postman}
        # Postman opens a window whatever its arguments.
        verify: command -v postman >/dev/null || test -d /Applications/Postman.app
        verify_windows: if (-not (Test-Path "$env:LOCALAPPDATA\Postman\Postman.exe")) { exit 1 }

  # What a source `offers`. Each is a tool, so that it is planned, verified and undone like one.
  - name: Further steps
    id: further_steps
    select: multiple
    items:
      - name: docker-group
        description: Use Docker without sudo, which is as good as being root
        only: [linux]
        requires: [docker]
        install:
          linux-apk: sudo addgroup "$(id -un)" docker
          linux: sudo usermod --append --groups docker "$(id -un)"
        uninstall:
          linux-apk: sudo delgroup "$(id -un)" docker
          linux: sudo gpasswd --delete "$(id -un)" docker
        # Given a name, id reads the account's groups and not this login's.
        verify: test "$(id -u)" = 0 || id -nG "$(id -un)" | tr ' ' '\n' | grep -qx docker
        note: Log in again to use Docker without sudo.

      - name: docker-service
        description: Start Docker's engine now, and with the machine
        only: [linux]
        requires: [docker]
        install:
          linux-apk: sudo rc-update add docker default && sudo rc-service docker start
          linux: sudo systemctl enable --now docker.service
        uninstall:
          linux-apk: sudo rc-service docker stop && sudo rc-update del docker default
          linux: sudo systemctl disable --now docker.service
        verify: test -e /etc/runlevels/default/docker || systemctl is-enabled docker.service

      - name: tailscale-service
        description: Start Tailscale's daemon now, and with the machine
        only: [linux]
        requires: [tailscale]
        install:
          linux-apk: sudo rc-update add tailscale default && sudo rc-service tailscale start
          linux: sudo systemctl enable --now tailscaled.service
        uninstall:
          linux-apk: sudo rc-service tailscale stop && sudo rc-update del tailscale default
          linux: sudo systemctl disable --now tailscaled.service
        verify: test -e /etc/runlevels/default/tailscale || systemctl is-enabled tailscaled.service

      - name: electron-sandbox
        description: Let downloaded desktop apps make user namespaces, without which Ubuntu stops them
        only: [linux]
        install:
          linux: |
            set -e
            tools=$(realpath -m "${XDG_DATA_HOME:-$HOME/.local/share}/botstrap/tools")
            case $tools in *[]\"\\*?[{}^$'\n']*) echo "AppArmor cannot name the folder $tools" >&2; exit 1 ;; esac
            name=botstrap-apps-$(id -u)
            profile=$(printf 'abi <abi/4.0>,\nprofile %s "%s/{cursor,vscode,postman}/**" flags=(unconfined) {\n  userns,\n}' "$name" "$tools")
            sudo apparmor_parser --replace <<<"$profile"
            sudo tee "/etc/apparmor.d/$name" <<<"$profile"
        uninstall:
          linux: |
            profile=/etc/apparmor.d/botstrap-apps-$(id -u)
            sudo apparmor_parser --remove "$profile"
            sudo rm -f "$profile"
        verify: |
          ! grep -qsx 1 /proc/sys/kernel/apparmor_restrict_unprivileged_userns ||
            test -e "/etc/apparmor.d/botstrap-apps-$(id -u)"
