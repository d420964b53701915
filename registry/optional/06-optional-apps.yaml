schema_version: 1
groups:
  - name: Apps
    id: optional_apps
    select: multiple
    fixed: [1password-cli, tailscale, ngrok, postman]
    items:
      - name: 1password-cli
        description: 1Password from the command line (op)
        bins: [op]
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
