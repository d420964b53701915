# Installed before anything else, with no question but sudo's.
# docs/catalogue.md says what each entry was checked against.
schema_version: 1
tools:
  - name: homebrew
    description: Package manager for macOS
    category: system
    only: [darwin]
    root: true
    # Its installer also fetches Apple's command line tools.
    timeout: 3600
    install:
      darwin: |
        installer=$(curl -fsSL https://raw.githubusercontent.com/Homebrew/install/HEAD/install.sh) &&
          NONINTERACTIVE=1 /bin/bash -c "$installer"
    update:
      darwin: brew update
    verify: brew --version
    path: {darwin: /opt/homebrew/bin}

  - name: winget
    description: Package manager for Windows
    category: system
    only: [windows]
    # Windows does this by itself, but only some time after an account's first login.
    install:
      windows: Add-AppxPackage -RegisterByFamilyName -MainPackage Microsoft.DesktopAppInstaller_8wekyb3d8bbwe
    # Before 1.4 it cannot be told to ask nothing.
    verify_windows: |
      $version = winget --version
      if ($version -match '^v(1\.([4-9]|\d\d)|[2-9])') { $version } else { "winget 1.4 or later is needed"; exit 1 }
    note: If winget is missing or too old, install or update "App Installer" from the Microsoft Store or https://aka.ms/getwinget.

  - name: git
    description: Version control
    category: git
    install:
      darwin: {package: git}
      linux-apt: {package: git, needs: [openssh-client, less]}
      linux-dnf: {package: git}
      linux-pacman: {package: git, needs: [openssh, less]}
      linux-zypper: {package: git, needs: [openssh-clients, less]}
      # Alpine comes without bash, which runs every verify.
      linux-apk: {package: git, needs: [bash, openssh-client-default, less]}
      linux-brew: {package: git}
      # Git's installer asks for an administrator whatever the scope.
      windows: [{winget_machine: Git.Git}, {package: Git.MinGit}]
      windows-scoop: {package: git}
    verify: git --version

  - name: curl
    description: HTTP client, with the CA roots that HTTPS needs
    category: network
    install:
      darwin: {package: curl}
      linux-apt: {package: [curl, ca-certificates]}
      linux-dnf: {package: [curl, ca-certificates]}
      linux-pacman: {package: [curl, ca-certificates]}
      linux-zypper: {package: [curl, ca-certificates-mozilla]}
      linux-apk: {package: [curl, ca-certificates]}
      linux-brew: {package: curl}
      windows: {package: cURL.cURL}
      windows-scoop: {package: curl}
    verify: |
      curl --version || exit 1
      for roots in "$CURL_CA_BUNDLE" "$SSL_CERT_FILE" /etc/ssl/certs/ca-certificates.crt /etc/ssl/cert.pem \
        /etc/ssl/ca-bundle.pem /etc/pki/tls/certs/ca-bundle.crt /etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem; do
        [ -s "$roots" ] && exit 0
      done
      echo "curl has no CA roots" >&2
      exit 1
    # In Windows PowerShell, plain `curl` is an alias of Invoke-WebRequest.
    verify_windows: curl.exe --version

  - name: jq
    description: Query and reshape JSON
    category: data
    install:
      darwin: {package: jq}
      linux-apt: {package: jq}
      linux-dnf: {package: jq}
      linux-pacman: {package: jq}
      linux-zypper: {package: jq}
      linux-apk: {package: jq}
      linux:
        download:
          url: https://github.com/jqlang/jq/releases/download/jq-{version}/jq-linux-{arch}
          version: "1.8.2"
          arch: {x86_64: amd64, aarch64: arm64}
          sha256:
            x86_64: b1c22172dd303f3be49e935aa56aa48a8b7a46e0bc838b4997d3bb451495870f
            aarch64: 8b85c817833814ddca00a144c33705546355afccf0cf39b188f3cdb48b852309
          checksums: https://github.com/jqlang/jq/releases/download/jq-{version}/sha256sum.txt
          latest: github:jqlang/jq
          tag: jq-{version}
          bin: jq
      windows: {package: jqlang.jq}
      windows-scoop: {package: jq}
    verify: jq --version
