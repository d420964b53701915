# The default selection, in the order of installation.
# docs/catalogue.md says what each entry was checked against.
schema_version: 1
tools:
  - name: zsh
    description: Shell with rich completion
    category: shell
    install:
      darwin: {package: zsh}
      linux-apt: {package: zsh}
      linux-dnf: {package: zsh}
      linux-pacman: {package: zsh}
      linux-zypper: {package: zsh}
      linux-apk: {package: zsh}
      linux-brew: {package: zsh}
    verify: zsh --version
    shell: {login: true}
    # Without its login shell, an account cannot log in.
    pre_uninstall: |
      account=$(getent passwd "$(id -un)" 2>/dev/null || id -P)
      case $account in
        */zsh) echo "zsh is your login shell; first run: chsh -s /bin/bash" >&2; exit 1 ;;
      esac

  - name: starship
    description: Fast prompt for any shell
    category: shell
    install:
      darwin: {package: starship}
      linux-apt: {package: starship}
      linux-pacman: {package: starship}
      linux:
        download:
          url: https://github.com/starship/starship/releases/download/v{version}/starship-{arch}-unknown-linux-musl.tar.gz
          version: "1.26.0"
          arch: {x86_64: x86_64, aarch64: aarch64}
          sha256:
            x86_64: b7c232b0e8249d8e55a40beb79c5c43a7d370f3f9408bd215deb0170daeaadf3
            aarch64: dc30189378d2f2e287384e8a692d3f95ad1df64cf0e8c36aa9201516028aed6b
          checksums: "{url}.sha256"
          latest: github:starship/starship
          bin: starship
      windows: {package: Starship.Starship}
      windows-scoop: {package: starship}
    # Even --version makes a cache folder, or complains that it cannot.
    verify: STARSHIP_CACHE=/dev/null starship --version 2>/dev/null
    verify_windows: starship --version
    shell:
      init:
        bash: starship init bash --print-full-init
        zsh: starship init zsh --print-full-init
        fish: starship init fish --print-full-init
        powershell: starship init powershell --print-full-init
      cache: true
      draws: true

  - name: zoxide
    description: Jump to the folders you use most
    category: shell
    install:
      darwin: {package: zoxide}
      linux-apt: {package: zoxide, min_version: "0.8"}
      linux-dnf: {package: zoxide}
      linux-pacman: {package: zoxide}
      linux:
        download:
          url: https://github.com/ajeetdsouza/zoxide/releases/download/v{version}/zoxide-{version}-{arch}-unknown-linux-musl.tar.gz
          version: "0.10.0"
          arch: {x86_64: x86_64, aarch64: aarch64}
          sha256:
            x86_64: 2d93385b99f3e82cf2701609a1bffcad863fbeb75aa3fe7eb6be4d29be68b1ae
            aarch64: f1f16c5d6298d63dee467eedea1cdcd8490e43e493bea43acd416dc9033ef641
          latest: github:ajeetdsouza/zoxide
          bin: zoxide
      windows: {package: ajeetdsouza.zoxide}
      windows-scoop: {package: zoxide}
    verify: zoxide --version
    shell:
      init:
        bash: zoxide init bash
        zsh: zoxide init zsh
        fish: zoxide init fish
        powershell: zoxide init powershell

  - name: fzf
    description: Fuzzy finder for files and history
    category: shell
    install:
      darwin: {package: fzf}
      linux-apt: {package: fzf}
      linux-dnf: {package: fzf}
      linux-pacman: {package: fzf}
      linux:
        download:
          url: https://github.com/junegunn/fzf/releases/download/v{version}/fzf-{version}-linux_{arch}.tar.gz
          version: "0.74.2"
          arch: {x86_64: amd64, aarch64: arm64}
          sha256:
            x86_64: b3648f48675612b69ee35371cf6dc99ca96d767e89b912d079080916ac8ba8bd
            aarch64: 1373e3f5ed3c468179d4529942ddd96c234bcad1bcacaf238916e26a5234b5b2
          checksums: https://github.com/junegunn/fzf/releases/download/v{version}/fzf_{version}_checksums.txt
          latest: github:junegunn/fzf
          bin: fzf
      windows: {package: junegunn.fzf}
      windows-scoop: {package: fzf}
    verify: fzf --version
    shell:
      # Before 0.48, as on Debian 12, the scripts are separate files.
      init:
        bash: fzf --bash 2>/dev/null || command cat /usr/share/doc/fzf/examples/key-bindings.bash 2>/dev/null
        zsh: fzf --zsh 2>/dev/null || command cat /usr/share/doc/fzf/examples/key-bindings.zsh 2>/dev/null
        fish: >-
          fzf --fish 2>/dev/null ||
          begin; command cat /usr/share/doc/fzf/examples/key-bindings.fish 2>/dev/null && echo fzf_key_bindings; end
      cache: true
      env:
        FZF_DEFAULT_OPTS: >-
          {% if theme %}--color=fg:{{ theme.foreground }},fg+:{{ theme.foreground }},bg+:{{ theme.surface }}
          --color=hl:{{ theme.red }},hl+:{{ theme.red }},info:{{ theme.muted }},border:{{ theme.muted }}
          --color=prompt:{{ theme.accent }},pointer:{{ theme.accent }},marker:{{ theme.green }}
          --color=spinner:{{ theme.yellow }},header:{{ theme.cyan }}{% endif %}

  - name: bat
    description: cat with syntax highlighting
    category: files
    install:
      darwin: {package: bat}
      linux-apt: {package: bat, links: {bat: batcat}}
      linux-dnf: {package: bat}
      linux-pacman: {package: bat}
      linux:
        download:
          url: https://github.com/sharkdp/bat/releases/download/v{version}/bat-v{version}-{arch}-unknown-linux-musl.tar.gz
          version: "0.26.1"
          arch: {x86_64: x86_64, aarch64: aarch64}
          sha256:
            x86_64: 0dcd8ac79732c0d5b136f11f4ee00e581440e16a44eab5b3105b611bbf2cf191
            aarch64: 6369242c584065f195fb20cb36fbd7cb63ae690605bbe89868a7596b596c2c23
          latest: github:sharkdp/bat
          bin: bat
      # The runtime is for all users. Named here, it does not bring a prompt of its own.
      windows: {package: sharkdp.bat, needs: &vc-runtime [Microsoft.VCRedist.2015+.x64]}
      windows-scoop: {package: bat}
    verify: bat --version
    # A theme that bat lacks must be compiled, and the result breaks other versions of bat and delta.
    # So it is kept apart, rebuilt whenever bat changes, and given to bat only through an alias.
    shell:
      init:
        bash: &bat-theme >-
          {% if theme.syntax == "ansi" %}
          {% set alias = "alias bat=" ~ ("env BAT_CACHE_PATH=" ~ (cache ~ "/shell/bat") | sh ~ " bat") | sh %}
          test ! -e "$(command bat --cache-dir)/themes.bin" &&
          command bat cache --build --source {{ (config ~ "/bat") | sh }} --target {{ (cache ~ "/shell/bat") | sh }} >/dev/null &&
          echo {{ ("alias bat >/dev/null 2>&1 || " ~ alias) | sh }} || echo true
          {% endif %}
        zsh: *bat-theme
        fish: >-
          {% if theme.syntax == "ansi" %}
          {% set alias = "alias bat " ~ ("env BAT_CACHE_PATH=" ~ (cache ~ "/shell/bat") | fish ~ " bat") | fish %}
          test ! -e (command bat --cache-dir)/themes.bin &&
          command bat cache --build --source {{ (config ~ "/bat") | fish }} --target {{ (cache ~ "/shell/bat") | fish }} >/dev/null &&
          echo {{ ("functions -q bat || " ~ alias) | fish }} || echo true
          {% endif %}
      cache: true

  - name: eza
    description: ls with colours, icons and git status
    category: files
    install:
      darwin: {package: eza}
      linux-apt: {package: eza}
      linux-dnf: {package: eza}
      linux-pacman: {package: eza}
      linux-apk: {package: eza}
      linux:
        download:
          url: https://github.com/eza-community/eza/releases/download/v{version}/eza_{arch}.tar.gz
          version: "0.23.5"
          arch: {x86_64: x86_64-unknown-linux-musl, aarch64: aarch64-unknown-linux-gnu}
          sha256:
            x86_64: e06eebab74b73d6b7d51a796a353824b001bea82df077706382e100815d28904
            aarch64: 40b87ae8628aa2ff0f0d2dc24ab52f689631366385c3da630bae745671fd71ec
          latest: github:eza-community/eza
          bin: eza
      windows: {package: eza-community.eza}
      windows-scoop: {package: eza}
    verify: eza --version | grep '^v[0-9]'
    verify_windows: eza --version
    shell:
      aliases:
        ll: eza --long --group-directories-first
        la: eza --long --all --group-directories-first
        lt: eza --tree --level=2

  - name: ripgrep
    description: Fast search through files (rg)
    bins: [rg]
    category: files
    install:
      darwin: {package: ripgrep}
      linux-apt: {package: ripgrep}
      linux-dnf: {package: ripgrep}
      linux-pacman: {package: ripgrep}
      linux:
        download:
          url: https://github.com/BurntSushi/ripgrep/releases/download/{version}/ripgrep-{version}-{arch}-unknown-linux-musl.tar.gz
          version: "15.2.0"
          arch: {x86_64: x86_64, aarch64: aarch64}
          sha256:
            x86_64: 33e15bcf1624b25cdd2a55813a47a2f95dbe126268203e76aa6a585d1e7b149c
            aarch64: 800b1e7206afe799dfb5a6901f23147cfaabe0e52210538100f61e86e1740915
          checksums: "{url}.sha256"
          latest: github:BurntSushi/ripgrep
          tag: "{version}"
          bin: rg
      windows: {package: BurntSushi.ripgrep.MSVC}
      windows-scoop: {package: ripgrep}
    verify: rg --version

  - name: fd
    description: Find files by name
    category: files
    install:
      darwin: {package: fd}
      linux-apt: {package: fd-find, links: {fd: fdfind}}
      linux-dnf: {package: fd-find}
      linux-pacman: {package: fd}
      linux:
        download:
          url: https://github.com/sharkdp/fd/releases/download/v{version}/fd-v{version}-{arch}-unknown-linux-musl.tar.gz
          version: "10.4.2"
          arch: {x86_64: x86_64, aarch64: aarch64}
          sha256:
            x86_64: e3257d48e29a6be965187dbd24ce9af564e0fe67b3e73c9bdcd180f4ec11bdde
            aarch64: f32d3657473fba74e2600babc8db0b93420d51169223b7e8143b2ed55d8fd9e8
          latest: github:sharkdp/fd
          bin: fd
      windows: {package: sharkdp.fd, needs: *vc-runtime}
      windows-scoop: {package: fd}
    verify: fd --version

  - name: neovim
    description: Modal text editor, with LazyVim
    bins: [nvim]
    category: editor
    install:
      darwin: {package: neovim}
      # The last resort, and the one without root. LazyVim compiles its parsers and unzips its tools.
      linux: &neovim
        libc: glibc
        note: LazyVim needs a C compiler and unzip, and shows an error at each start if they are missing.
        download:
          url: https://github.com/neovim/neovim/releases/download/v{version}/nvim-linux-{arch}.tar.gz
          version: "0.12.4"
          arch: {x86_64: x86_64, aarch64: arm64}
          sha256:
            x86_64: 012bf3fcac5ade43914df3f174668bf64d05e049a4f032a388c027b1ebd78628
            aarch64: ceb7e88c6b681f0515d135dcdfad54f5eb4373b25ce6172197cd9a69c758063f
          latest: github:neovim/neovim
          bin: {nvim: "nvim-linux-{arch}/bin/nvim"}
      linux-apt:
        - {package: neovim, min_version: "0.11.2", needs: [gcc, libc6-dev, unzip]}
        - {<<: *neovim, note: null, needs: [gcc, libc6-dev, unzip]}
      linux-dnf:
        - {package: neovim, min_version: "0.11.2", needs: [gcc, unzip]}
        - {<<: *neovim, note: null, needs: [gcc, unzip]}
      linux-pacman: {package: neovim, needs: [gcc, unzip, tree-sitter-cli]}
      linux-zypper: {<<: *neovim, note: null, needs: [gcc, unzip]}
      linux-apk: {package: neovim, min_version: "0.11.2", needs: [gcc, musl-dev, unzip, tree-sitter-cli]}
      windows: {winget_machine: Neovim.Neovim}
      windows-scoop: {package: neovim}
    # LazyVim needs 0.11.2 or later.
    verify: |
      NVIM_LOG_FILE=/dev/null nvim --version |
        grep -E '^NVIM v(0\.11\.([2-9]|[1-9][0-9])|0\.1[2-9]|0\.[2-9][0-9]|[1-9])'
    verify_windows: |
      $version = @(nvim --version)[0]
      if ($version -match '^NVIM v(0\.11\.([2-9]|[1-9][0-9])|0\.1[2-9]|0\.[2-9][0-9]|[1-9])') { $version } else { exit 1 }

  - name: mise
    description: Version manager for languages and tools
    category: runtime
    install:
      darwin: {package: mise}
      linux-pacman: {package: mise}
      linux:
        download:
          url: https://github.com/jdx/mise/releases/download/v{version}/mise-v{version}-linux-{arch}-musl.tar.gz
          version: "2026.8.10"
          arch: {x86_64: x64, aarch64: arm64}
          checksums: https://github.com/jdx/mise/releases/download/v{version}/SHASUMS256.txt
          latest: github:jdx/mise
          bin: {mise: mise/bin/mise}
      windows: {package: jdx.mise, needs: *vc-runtime}
      windows-scoop: {package: mise}
    # Outside CI, --version looks for a newer release; it also makes mise's folders.
    verify: CI=1 MISE_DATA_DIR=/dev/null MISE_CACHE_DIR=/dev/null MISE_STATE_DIR=/dev/null mise --version 2>/dev/null
    verify_windows: $env:CI = '1'; mise --version
    path:
      darwin: "{data}/mise/shims"
      linux: "{data}/mise/shims"
      windows: "{local_app_data}/mise/shims"
    # What it prints holds the PATH of the moment, so it cannot be cached.
    shell:
      init:
        bash: mise activate bash
        zsh: mise activate zsh
        fish: mise activate fish
        # Its hook needs PowerShell 7; the shims serve in Windows PowerShell.
        powershell: if ($PSVersionTable.PSVersion.Major -ge 7) { mise activate pwsh }

  - name: docker
    description: Containers, with Compose
    category: container
    install:
      darwin:
        cask: docker-desktop
        note: Open Docker Desktop once, to accept its terms and start the engine.
      linux-apt:
        # Ubuntu, then Debian 13, then Debian 12.
        - package: [docker.io, docker-compose-v2, docker-buildx]
          needs: [apparmor]
          offers: &docker-steps [docker-group, docker-service]
        - package: [docker.io, docker-cli, docker-compose, docker-buildx]
          needs: [apparmor]
          offers: *docker-steps
        - package: [docker.io, docker-compose]
          needs: [apparmor]
          offers: *docker-steps
          note: This release has Compose 1, whose command is `docker-compose`.
      linux-dnf:
        # Fedora, then Red Hat and its rebuilds.
        - package: [moby-engine, docker-cli, docker-compose, docker-buildx]
          offers: *docker-steps
        - package: [docker-ce, docker-ce-cli, containerd.io, docker-compose-plugin, docker-buildx-plugin]
          repository:
            name: docker-ce-stable
            url: https://download.docker.com/linux/rhel/{rhel}/$basearch/stable
            key: https://download.docker.com/linux/rhel/gpg
          offers: *docker-steps
      linux-pacman: {package: [docker, docker-compose, docker-buildx], offers: *docker-steps}
      linux-zypper: {package: [docker, docker-compose, docker-buildx], offers: *docker-steps}
      linux-apk: {package: [docker, docker-cli-compose, docker-cli-buildx], offers: *docker-steps}
      windows:
        winget_machine: Docker.DockerDesktop
        note: Open Docker Desktop once, to accept its terms and start the engine.
    # On a Mac, docker finds Compose only once Docker Desktop has been opened. Until then it is in the app.
    verify: |
      docker --version || exit 1
      docker compose version 2>/dev/null || docker-compose --version 2>/dev/null || {
        in_app=$(readlink "$(command -v docker)") && "${in_app%/bin/docker}/cli-plugins/docker-compose" version
      } || { echo "docker has no Compose" >&2; exit 1; }
    verify_windows: docker --version; if ($LASTEXITCODE -ne 0) { exit 1 }; docker compose version

  - name: gh
    description: GitHub from the command line
    category: git
    install:
      darwin: {package: gh}
      linux-apt: {package: gh, min_version: "2.82"}
      linux-dnf: {package: gh, min_version: "2.82"}
      linux-pacman: {package: github-cli}
      linux:
        download:
          url: https://github.com/cli/cli/releases/download/v{version}/gh_{version}_linux_{arch}.tar.gz
          version: "2.97.0"
          arch: {x86_64: amd64, aarch64: arm64}
          sha256:
            x86_64: a2c9b8497e1f85b1ad0dfcb78b5a622e098801b8e461e459e88e1ee12f018112
            aarch64: 73ea440ecad9c9e284429997ee6f93577bc6f7bc6fba357ef62c53ad8fb641a5
          checksums: https://github.com/cli/cli/releases/download/v{version}/gh_{version}_checksums.txt
          latest: github:cli/cli
          bin: gh
      windows: {package: GitHub.cli}
      windows-scoop: {package: gh}
    # Older versions ask GitHub for classic projects, which are gone, so `gh issue view` fails.
    verify: |
      GH_NO_UPDATE_NOTIFIER=1 GH_TELEMETRY=false gh --version |
        grep -E '^gh version (2\.(8[2-9]|9[0-9]|[0-9]{3})|[3-9]|[0-9]{2})'
    verify_windows: gh --version
    note: Sign in with `gh auth login`.

  - name: lazygit
    description: Terminal interface for git
    category: git
    install:
      darwin: {package: lazygit}
      linux-apt: {package: lazygit}
      linux-pacman: {package: lazygit}
      linux:
        download:
          url: https://github.com/jesseduffield/lazygit/releases/download/v{version}/lazygit_{version}_linux_{arch}.tar.gz
          version: "0.64.1"
          arch: {x86_64: x86_64, aarch64: arm64}
          checksums: https://github.com/jesseduffield/lazygit/releases/download/v{version}/checksums.txt
          latest: github:jesseduffield/lazygit
          bin: lazygit
      windows: {package: JesseDuffield.lazygit}
      windows-scoop: {package: lazygit, repository: {name: extras}}
    verify: lazygit --version
    shell: {aliases: {lg: lazygit}}

  - name: git-delta
    description: Readable git diffs (delta)
    bins: [delta]
    category: git
    install:
      darwin: {package: git-delta}
      linux-apt: {package: git-delta}
      linux-dnf: {package: git-delta}
      linux-pacman: {package: git-delta}
      linux-apk: {package: delta}
      linux:
        download:
          url: https://github.com/dandavison/delta/releases/download/{version}/delta-{version}-{arch}.tar.gz
          version: "0.19.2"
          arch: {x86_64: x86_64-unknown-linux-musl, aarch64: aarch64-unknown-linux-gnu}
          sha256:
            x86_64: f1ea01ca7728ce3462debc359f39dfc7cbbc1a63224b71fefabf92042864aa1b
            aarch64: 0bfce159a5cddd5feb3d6db4a616d883ff51253ce08ac7ec11cb1d208cfaab9e
          latest: github:dandavison/delta
          tag: "{version}"
          bin: delta
      windows: {package: dandavison.delta, needs: *vc-runtime}
      windows-scoop: {package: delta}
    verify: delta --version

  - name: curlie
    description: curl with HTTPie's syntax
    category: network
    install:
      darwin: {package: curlie}
      linux-pacman: {package: curlie}
      linux:
        download:
          url: https://github.com/rs/curlie/releases/download/v{version}/curlie_{version}_linux_{arch}.tar.gz
          version: "1.8.2"
          arch: {x86_64: amd64, aarch64: arm64}
          checksums: https://github.com/rs/curlie/releases/download/v{version}/curlie_{version}_checksums.txt
          latest: github:rs/curlie
          bin: curlie
      windows:
        download:
          url: https://github.com/rs/curlie/releases/download/v{version}/curlie_{version}_windows_{arch}.zip
          version: "1.8.2"
          arch: {x86_64: amd64, aarch64: arm64}
          sha256:
            x86_64: c9c722de200518bdde66ac1211fc10633fc21448dea90cb1f16e4f485a47fb56
            aarch64: c55c62eb274d7db9b0fa8fb13738c2d96d9e213ea144233dda98bd8af9dc4216
          checksums: https://github.com/rs/curlie/releases/download/v{version}/curlie_{version}_checksums.txt
          latest: github:rs/curlie
          bin: curlie.exe
    verify: curlie version

  - name: zellij
    description: Terminal workspace with panes and tabs
    category: terminal
    install:
      darwin: {package: zellij}
      linux-pacman: {package: zellij}
      linux:
        download:
          url: https://github.com/zellij-org/zellij/releases/download/v{version}/zellij-{arch}-unknown-linux-musl.tar.gz
          version: "0.45.0"
          arch: {x86_64: x86_64, aarch64: aarch64}
          sha256:
            x86_64: ab8b2494d80c20c07da4361041a25b96b93c73df992d2d54143e70fb9b1a1063
            aarch64: d8b311d0f9ec7a03f3341563331aac12c9f52990ecc96a36ed44b1add9dfa035
          latest: github:zellij-org/zellij
          bin: zellij
      windows: {winget_machine: Zellij.Zellij}
      windows-scoop: {package: zellij}
    # Even --version makes its cache folder.
    verify: |
      scratch=$(mktemp -d) || exit 1
      trap 'rm -rf "$scratch"' EXIT
      XDG_CACHE_HOME=$scratch zellij --version
    verify_windows: zellij --version

  - name: btop
    description: Process and resource monitor
    category: system
    install:
      darwin: {package: btop}
      linux-apt: {package: btop}
      linux-dnf: {package: btop}
      linux-pacman: {package: btop}
      linux:
        download:
          url: https://github.com/aristocratos/btop/releases/download/v{version}/btop-{arch}-unknown-linux-musl.tar.gz
          version: "1.4.7"
          arch: {x86_64: x86_64, aarch64: aarch64}
          sha256:
            x86_64: 5099054dd6a101bd12eb6ff3702a9a6a3f57aaa27923a0da478ae5b517faf335
            aarch64: 6270de0ef4c84cf0eea61cb148b3ad9ae91a11e9c3309867ffc6b3751024c252
          latest: github:aristocratos/btop
          bin: {btop: btop/bin/btop}
      windows: {package: aristocratos.btop4win, needs: *vc-runtime}
      windows-scoop: {package: btop}
    verify: btop --version
    verify_windows: if (-not (Get-Command btop, btop4win -ErrorAction SilentlyContinue)) { exit 1 }
    # winget makes the name `btop` only for an account that may make links.
    shell: {command: btop4win, aliases: {btop: btop4win}}
    bins: [btop]

  - name: fastfetch
    description: System summary at a glance
    category: system
    install:
      darwin: {package: fastfetch}
      linux-apt: {package: fastfetch}
      linux-dnf: {package: fastfetch}
      linux-pacman: {package: fastfetch}
      linux-apk: {package: fastfetch}
      linux:
        libc: glibc
        download:
          url: https://github.com/fastfetch-cli/fastfetch/releases/download/{version}/fastfetch-linux-{arch}-polyfilled.tar.gz
          version: "2.67.1"
          arch: {x86_64: amd64, aarch64: aarch64}
          sha256:
            x86_64: ccb0b144d845880692750831a53334029a54ea6ac66b2af40549c7bfad04e250
            aarch64: c9a112f10ffbea3a7dc664a9c88893cee8fbe85d9f0de16b5192bf68ea500c66
          latest: github:fastfetch-cli/fastfetch
          tag: "{version}"
          bin: {fastfetch: "fastfetch-linux-{arch}-polyfilled/usr/bin/fastfetch"}
      windows: {package: Fastfetch-cli.Fastfetch}
      windows-scoop: {package: fastfetch}
    verify: fastfetch --version

  - name: age
    description: Simple file encryption
    category: security
    install:
      darwin: {package: age}
      linux-apt: {package: age}
      linux-dnf: {package: age}
      linux-pacman: {package: age}
      linux:
        download:
          url: https://github.com/FiloSottile/age/releases/download/v{version}/age-v{version}-linux-{arch}.tar.gz
          version: "1.3.1"
          arch: {x86_64: amd64, aarch64: arm64}
          sha256:
            x86_64: bdc69c09cbdd6cf8b1f333d372a1f58247b3a33146406333e30c0f26e8f51377
            aarch64: c6878a324421b69e3e20b00ba17c04bc5c6dab0030cfe55bf8f68fa8d9e9093a
          latest: github:FiloSottile/age
          bin: {age: age/age, age-keygen: age/age-keygen}
      windows: {package: FiloSottile.age}
      windows-scoop: {package: age, repository: {name: extras}}
    verify: age --version

  - name: sops
    description: Edit files of encrypted secrets
    category: security
    install:
      darwin: {package: sops}
      linux-pacman: {package: sops}
      linux:
        download:
          url: https://github.com/getsops/sops/releases/download/v{version}/sops-v{version}.linux.{arch}
          version: "3.13.3"
          arch: {x86_64: amd64, aarch64: arm64}
          sha256:
            x86_64: e5bec3346a873ae91d871550f3e698c1aad962aff462a080e40f25fde17fef6b
            aarch64: 53b0abacd38ef1b12a66d6c100956691b9cefce018d91f81e73ddf7438b94d77
          checksums: https://github.com/getsops/sops/releases/download/v{version}/sops-v{version}.checksums.txt
          latest: github:getsops/sops
          bin: sops
      windows: {package: SecretsOPerationS.SOPS}
      windows-scoop: {package: sops}
    verify: sops --disable-version-check --version

  - name: fira-code-nerd-font
    description: Coding font with ligatures and icons
    category: font
    install:
      darwin: {cask: font-fira-code-nerd-font}
      linux-pacman: {package: ttf-firacode-nerd}
      linux: &fira-code
        download:
          url: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/FiraCode.tar.xz
          version: "3.5.1"
          sha256: 68e3bd6164864b8b514605bc34e3a87ac401c8c48682fcce6478c70263340207
          checksums: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/SHA-256.txt
          latest: github:ryanoasis/nerd-fonts
          fonts: "*.ttf"
      windows: *fira-code
    verify: |
      find "${XDG_DATA_HOME:-$HOME/.local/share}/fonts" ~/.fonts ~/Library/Fonts /Library/Fonts \
        /usr/share/fonts /usr/local/share/fonts -name FiraCodeNerdFont-Regular.ttf 2>/dev/null | grep -q .
    verify_windows: |
      $folders = "$env:LOCALAPPDATA\Microsoft\Windows\Fonts", "$env:WINDIR\Fonts"
      if (-not (Get-ChildItem $folders -Recurse -Filter FiraCodeNerdFont-Regular.ttf -ErrorAction SilentlyContinue)) { exit 1 }
    note: Choose "FiraCode Nerd Font" in your terminal's settings.

  - name: yq
    description: Query and edit YAML (the Go yq)
    category: data
    install:
      darwin: {package: yq}
      linux-dnf: {package: yq, min_version: "4"}
      linux-pacman: {package: go-yq}
      linux:
        download:
          url: https://github.com/mikefarah/yq/releases/download/v{version}/yq_linux_{arch}
          version: "4.53.3"
          arch: {x86_64: amd64, aarch64: arm64}
          sha256:
            x86_64: fa52a4e758c63d38299163fbdd1edfb4c4963247918bf9c1c5d31d84789eded4
            aarch64: 578648e463a11c1b6db6010cbf41eafed6bee79466fcffa1bb446672cf7945ea
          latest: github:mikefarah/yq
          bin: yq
      windows: {package: MikeFarah.yq}
      windows-scoop: {package: yq}
    # Debian's and Arch's package yq is another program, written in Python.
    verify: yq --version | grep mikefarah
    verify_windows: $version = yq --version; if ($version -match 'mikefarah') { $version } else { exit 1 }

  - name: gum
    description: Prompts and styling for shell scripts
    category: terminal
    install:
      darwin: {package: gum}
      linux-apt: {package: gum}
      linux-dnf: {package: gum}
      linux-pacman: {package: gum}
      linux:
        download:
          url: https://github.com/charmbracelet/gum/releases/download/v{version}/gum_{version}_Linux_{arch}.tar.gz
          version: "2.0.0"
          arch: {x86_64: x86_64, aarch64: arm64}
          checksums: https://github.com/charmbracelet/gum/releases/download/v{version}/checksums.txt
          latest: github:charmbracelet/gum
          bin: gum
      windows: {package: charmbracelet.gum}
      windows-scoop: {package: charm-gum}
    verify: gum --version
