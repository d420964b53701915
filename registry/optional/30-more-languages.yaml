schema_version: 1
groups:
  - name: More languages and package managers
    id: more_languages
    select: multiple
    more: true
    items:
      # The sources uv, flatpak and mas require the next three, which therefore never come from them.
      - name: uv
        description: Installs Python, its packages and its tools
        from: brew dnf pacman apk scoop github:astral-sh/uv
        install:
          windows: {package: astral-sh.uv, needs: [Microsoft.VCRedist.2015+.x64]}
        bins: [uv, uvx]
        verify: MISE_OFFLINE=1 uv --version
        verify_windows: $env:MISE_OFFLINE = '1'; uv --version

      - name: flatpak
        description: Installs sandboxed desktop apps on Linux
        only: [linux]
        from: apt dnf pacman zypper apk
        verify: flatpak --version

      - name: mas
        description: Installs apps from the Mac App Store
        only: [darwin]
        from: brew
        verify: mas version

      - name: deno
        description: Runs TypeScript and JavaScript, with permissions
        from: brew pacman apk winget:DenoLand.Deno scoop github:denoland/deno
        verify: deno --version

      - name: bun
        description: JavaScript runtime, bundler and package manager
        from: brew pacman winget:Oven-sh.Bun scoop
        install:
          linux:
            download:
              url: https://github.com/oven-sh/bun/releases/download/bun-v{version}/bun-linux-{arch}.zip
              version: "1.4.0"
              arch: {x86_64: x64, aarch64: aarch64}
              checksums: https://github.com/oven-sh/bun/releases/download/bun-v{version}/SHASUMS256.txt
              bin: {bun: bun, bunx: bun}
            libc: glibc
        bins: [bun, bunx]
        verify: bun --version

      # Corepack's command of the same name would download it.
      - name: pnpm
        description: Node package manager with one shared store
        requires: [node]
        from: brew npm
        verify: COREPACK_ENABLE_NETWORK=0 MISE_OFFLINE=1 pnpm --version
        verify_windows: $env:COREPACK_ENABLE_NETWORK = '0'; pnpm --version

      - name: yarn
        description: Node package manager; runs each project's own Yarn
        requires: [node]
        from: brew npm
        verify: COREPACK_ENABLE_NETWORK=0 MISE_OFFLINE=1 YARN_IGNORE_PATH=1 yarn --version
        verify_windows: $env:COREPACK_ENABLE_NETWORK = '0'; $env:YARN_IGNORE_PATH = '1'; yarn --version

      - name: fnm
        description: Switches between Node versions
        from: brew winget:Schniz.fnm scoop
        install:
          linux:
            download:
              url: https://github.com/Schniz/fnm/releases/download/v{version}/fnm-{arch}.zip
              arch: {x86_64: linux, aarch64: arm64}
        verify: fnm --version
        shell:
          init:
            bash: fnm env --shell bash
            zsh: fnm env --shell zsh
            fish: fnm env --shell fish
            powershell: fnm env --shell powershell

      - name: pipx
        description: Installs Python programs, each in its own environment
        from: brew apt dnf pacman:python-pipx apk uv
        verify: pipx --version

      - name: poetry
        description: Manages a Python project's dependencies and builds
        from: brew apt:python3-poetry dnf pacman:python-poetry apk uv
        verify: poetry --version
        verify_timeout: 60

      - name: pyenv
        description: Builds Python versions and switches between them
        from: brew apt pacman scoop
        verify: pyenv --version
        shell:
          init: {bash: pyenv init - bash, zsh: pyenv init - zsh, fish: pyenv init - fish}

      - name: miniforge
        description: conda and mamba, with conda-forge's packages
        from: cask
        bins: [conda, mamba]
        verify: conda --version

      - name: asdf
        description: Version manager with a plugin for each language
        from: brew
        install:
          linux: {download: {github: asdf-vm/asdf}}
        verify: asdf version
        note: Put ~/.asdf/shims first on PATH to use the versions that it installs.

      - name: rustup
        description: Installs Rust toolchains and switches between them
        from: brew apt pacman scoop winget:Rustlang.Rustup
        # Even --version sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          RUSTUP_HOME=$scratch RUSTUP_AUTO_INSTALL=0 rustup --version
        verify_windows: $env:RUSTUP_AUTO_INSTALL = '0'; rustup --version
        note: Get a toolchain with `rustup default stable`.

      - name: zig
        description: The Zig language, and a C cross-compiler
        from: brew dnf pacman apk winget:zig.zig scoop mise:zig@latest
        verify: MISE_OFFLINE=1 zig version
        verify_windows: $env:MISE_OFFLINE = '1'; zig version

      - name: lua
        description: Small scripting language for embedding
        from: brew apt:lua5.4 dnf pacman scoop
        install:
          linux-apk: {package: lua5.4, links: {lua: lua5.4}}
        verify: lua -v

      - name: tcl
        description: The Tcl scripting language
        from: brew:tcl-tk apt dnf pacman apk
        bins: [tclsh]
        verify: echo 'puts [info patchlevel]' | tclsh
        verify_windows: "'puts [info patchlevel]' | tclsh"

      - name: dotnet
        description: The .NET SDK, for C# and F#
        from: >-
          cask:dotnet-sdk dnf:dotnet-sdk-10.0 pacman:dotnet-sdk apk:dotnet10-sdk
          winget_machine:Microsoft.DotNet.SDK.10 scoop:dotnet-sdk
        install:
          # It stops at once without ICU, whose own package has another name in each release.
          linux-apt: {mise: dotnet@latest, requires: [mise], needs: [libicu-dev]}
          linux: {mise: dotnet@latest, requires: [mise], libc: glibc}
        # A runtime alone has the command too, and lists nothing.
        verify: MISE_OFFLINE=1 dotnet --list-sdks | grep .
        verify_windows: $sdks = dotnet --list-sdks; if ($sdks) { $sdks } else { exit 1 }

      - name: maven
        description: Builds Java projects from a pom.xml
        from: brew dnf pacman apk
        install:
          # Debian's package brings a Java that cannot compile.
          linux-apt: {package: maven, needs: [default-jdk-headless]}
          all: {mise: maven@latest, requires: [java]}
        bins: [mvn]
        verify: MISE_OFFLINE=1 mvn --version
        verify_windows: $env:MISE_OFFLINE = '1'; mvn --version

      # Debian's gradle and kotlin are many years old.
      - name: gradle
        description: Builds Java, Kotlin and Android projects
        from: brew pacman apk
        install:
          all: {mise: gradle@latest, requires: [java]}
        # Even --version sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          GRADLE_USER_HOME=$scratch MISE_OFFLINE=1 gradle --version
        verify_windows: $env:MISE_OFFLINE = '1'; gradle --version
        verify_timeout: 60

      - name: kotlin
        description: The Kotlin compiler
        from: brew pacman
        install:
          all: {mise: kotlin@latest, requires: [java]}
        bins: [kotlin, kotlinc]
        verify: MISE_OFFLINE=1 kotlin -version
        verify_windows: $env:MISE_OFFLINE = '1'; kotlin -version

      - name: composer
        description: Manages a PHP project's dependencies
        from: brew apt dnf pacman apk
        install:
          windows-scoop: {package: composer, requires: [php]}
        verify: COMPOSER_HOME=/dev/null COMPOSER_CACHE_DIR=/dev/null COMPOSER_ALLOW_SUPERUSER=1 composer --version --no-plugins
        verify_windows: composer --version --no-plugins
