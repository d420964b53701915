schema_version: 1
groups:
  # MISE_OFFLINE keeps a mise shim from fetching a missing version while it is being verified.
  - name: Languages
    id: languages
    select: multiple
    fixed: [node, python, ruby, go, rust, java, elixir, php]
    items:
      - name: node
        description: Node.js, the long-term release, with npm
        also_named: [nodejs]
        bins: [node, npm]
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
        bins: [python3]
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
        also_named: [golang]
        requires: [mise]
        managed_by:
          asdf: [$ASDF_DATA_DIR/installs/golang/*/go/bin, ~/.asdf/installs/golang/*/go/bin]
        install:
          all: {mise: go@latest}
        # Only this variable keeps go from counting the call in the home.
        verify: MISE_OFFLINE=1 GOTOOLCHAIN=local TEST_TELEMETRY_DIR=/dev/null go version
        verify_windows: $env:MISE_OFFLINE = '1'; $env:GOTOOLCHAIN = 'local'; go version

      - name: rust
        description: Rust and Cargo, with a linker
        bins: [rustc, cargo]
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
        also_named: [openjdk]
        bins: [javac]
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
