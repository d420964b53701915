schema_version: 1
groups:
  - name: Security
    id: security
    select: multiple
    more: true
    items:
      - name: gnupg
        description: Sign and encrypt with OpenPGP
        from: brew apt dnf:gnupg2 pacman zypper:gpg2 apk winget_machine:GnuPG.GnuPG scoop
        bins: [gpg]
        verify: gpg --version | grep '^gpg (GnuPG'
        verify_windows: gpg --version

      - name: pinentry-mac
        description: macOS dialog for GnuPG's passphrases
        from: brew
        verify: command -v pinentry-mac
        only: [darwin]
        note: To use it, give its full path as `pinentry-program` in ~/.gnupg/gpg-agent.conf.

      - name: openssl
        description: Make and inspect keys and certificates
        from: brew:openssl@3 apt dnf pacman zypper apk scoop
        # The one in macOS is LibreSSL.
        verify: openssl version | grep '^OpenSSL'
        verify_windows: openssl version

      - name: pass
        description: Keep passwords in GnuPG-encrypted files
        from: brew apt dnf pacman zypper:password-store apk
        verify: pass version

      - name: bitwarden-cli
        description: Reach a Bitwarden vault from the shell
        from: brew pacman winget:Bitwarden.CLI scoop npm:@bitwarden/cli
        bins: [bw]
        # Even --version makes its data file.
        verify: command -v bw
        verify_windows: Get-Command bw

      - name: ykman
        description: Set up a YubiKey
        from: brew apt:yubikey-manager dnf:yubikey-manager pacman:yubikey-manager apk:yubikey-manager
        verify: ykman --version

      - name: gitleaks
        description: Find secrets committed to a repository
        from: brew apt dnf pacman winget:Gitleaks.Gitleaks scoop github:gitleaks/gitleaks
        verify: gitleaks version

      - name: trivy
        description: Scan images and code for known flaws
        from: brew dnf pacman winget:AquaSecurity.Trivy scoop github:aquasecurity/trivy
        verify: trivy --version

      - name: cosign
        description: Sign and verify container images
        from: brew apt pacman apk scoop github:sigstore/cosign
        verify: cosign version 2>&1 | grep GitVersion
        verify_windows: cosign version

      - name: syft
        description: List the software inside an image or folder
        from: brew pacman apk winget:Anchore.Syft scoop github:anchore/syft
        verify: syft --version

      - name: grype
        description: Match installed software to known flaws
        from: brew dnf apk winget:Anchore.Grype scoop github:anchore/grype
        verify: grype --version
