schema_version: 1
groups:
  - name: Cloud and infrastructure
    id: cloud
    select: multiple
    more: true
    items:
      - name: awscli
        description: Amazon Web Services from the command line (aws)
        from: brew apt dnf:awscli2 pacman:aws-cli apk:aws-cli winget_machine:Amazon.AWSCLI scoop:aws
        install:
          linux:
            download:
              url: https://awscli.amazonaws.com/awscli-exe-linux-{arch}.zip
              bin: {aws: aws/dist/aws}
            libc: glibc
        bins: [aws]
        verify: aws --version
        verify_timeout: 60
        note: Sign in with `aws configure`.

      - name: azure-cli
        description: Microsoft Azure from the command line (az)
        from: brew apt dnf pacman winget_machine:Microsoft.AzureCLI scoop
        bins: [az]
        # `az --version` looks for a newer release, and `az version` loads every command, which is slow.
        verify: command -v az >/dev/null
        verify_windows: (Get-Command az -ErrorAction Stop).Name
        note: Sign in with `az login`.

      - name: gcloud
        description: Google Cloud from the command line
        from: cask:gcloud-cli winget_machine:Google.CloudSDK scoop:extras/gcloud
        install:
          linux: {mise: gcloud@latest, requires: [mise], libc: glibc}
        bins: [gcloud, gsutil, bq]
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          export CLOUDSDK_COMPONENT_MANAGER_DISABLE_UPDATE_CHECK=1 CLOUDSDK_CORE_CHECK_GCE_METADATA=0
          CLOUDSDK_CONFIG=$scratch MISE_OFFLINE=1 gcloud version
        verify_windows: |
          $env:CLOUDSDK_COMPONENT_MANAGER_DISABLE_UPDATE_CHECK = '1'; $env:CLOUDSDK_CORE_CHECK_GCE_METADATA = '0'
          gcloud version
        verify_timeout: 60
        note: Sign in with `gcloud init`.

      - name: doctl
        description: DigitalOcean from the command line
        from: brew dnf pacman apk winget:DigitalOcean.Doctl scoop github:digitalocean/doctl
        # `doctl version` asks GitHub for the newest release.
        verify: XDG_CONFIG_HOME=/dev/null doctl help >/dev/null
        verify_windows: doctl help

      - name: terraform
        description: Creates cloud resources from declarations
        from: brew:hashicorp/tap/terraform pacman winget:Hashicorp.Terraform scoop mise:terraform@latest
        install:
          linux:
            download:
              url: https://releases.hashicorp.com/terraform/{version}/terraform_{version}_linux_{arch}.zip
              version: "1.15.9"
              arch: {x86_64: amd64, aarch64: arm64}
              checksums: https://releases.hashicorp.com/terraform/{version}/terraform_{version}_SHA256SUMS
              latest: github:hashicorp/terraform
        verify: CHECKPOINT_DISABLE=1 terraform version
        verify_windows: $env:CHECKPOINT_DISABLE = '1'; terraform version

      - name: opentofu
        description: The open-source fork of Terraform (tofu)
        from: brew dnf pacman apk winget:OpenTofu.Tofu scoop github:opentofu/opentofu
        bins: [tofu]
        # Even `version` sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          XDG_CONFIG_HOME=$scratch XDG_DATA_HOME=$scratch tofu version
        verify_windows: tofu version

      - name: terragrunt
        description: Runs Terraform or OpenTofu over many modules
        from: brew pacman winget:Gruntwork.Terragrunt scoop github:gruntwork-io/terragrunt
        # It starts tofu, which sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          XDG_CONFIG_HOME=$scratch XDG_DATA_HOME=$scratch terragrunt --version
        verify_windows: terragrunt --version

      - name: packer
        description: Builds machine images from templates
        from: brew:hashicorp/tap/packer pacman winget:Hashicorp.Packer scoop
        install:
          linux:
            download:
              url: https://releases.hashicorp.com/packer/{version}/packer_{version}_linux_{arch}.zip
              version: "1.16.0"
              arch: {x86_64: amd64, aarch64: arm64}
              checksums: https://releases.hashicorp.com/packer/{version}/packer_{version}_SHA256SUMS
              latest: github:hashicorp/packer
        # cracklib has a command of the same name.
        verify: CHECKPOINT_DISABLE=1 PACKER_CACHE_DIR=/dev/null packer version | grep '^Packer'
        verify_windows: $env:CHECKPOINT_DISABLE = '1'; packer version

      - name: pulumi
        description: Creates cloud resources from ordinary programs
        from: brew pacman scoop github:pulumi/pulumi
        # Even `version` sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          PULUMI_HOME=$scratch PULUMI_SKIP_UPDATE_CHECK=true pulumi version
        verify_windows: $env:PULUMI_SKIP_UPDATE_CHECK = 'true'; pulumi version

      - name: ansible
        description: Configures many machines over SSH
        only: [darwin, linux]
        from: brew apt dnf pacman zypper apk
        bins: [ansible, ansible-playbook]
        # Even --version sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          ANSIBLE_HOME=$scratch ansible --version
