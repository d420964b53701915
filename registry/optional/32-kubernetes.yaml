schema_version: 1
groups:
  - name: Kubernetes and containers
    id: kubernetes
    select: multiple
    more: true
    items:
      # It must be within one minor version of the cluster, which Debian's soon is not.
      - name: kubectl
        description: Controls Kubernetes clusters
        from: brew:kubernetes-cli pacman apk winget:Kubernetes.kubectl scoop
        install:
          linux:
            download:
              url: https://dl.k8s.io/release/v{version}/bin/linux/{arch}/kubectl
              arch: {x86_64: amd64, aarch64: arm64}
              checksums: "{url}.sha256"
              latest: https://dl.k8s.io/release/stable.txt
        verify: kubectl version --client

      - name: helm
        description: Installs charts into Kubernetes
        from: brew dnf pacman apk winget:Helm.Helm scoop
        install:
          linux:
            download:
              url: https://get.helm.sh/helm-v{version}-linux-{arch}.tar.gz
              version: "4.2.4"
              arch: {x86_64: amd64, aarch64: arm64}
              checksums: "{url}.sha256sum"
              latest: github:helm/helm
        verify: helm version --short

      - name: k9s
        description: Browse a Kubernetes cluster in the terminal
        from: brew dnf pacman apk winget:Derailed.k9s scoop github:derailed/k9s
        # Even `version` sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          XDG_STATE_HOME=$scratch k9s version --short
        verify_windows: k9s version --short

      - name: kubectx
        description: Switches between Kubernetes contexts
        from: brew apt pacman apk winget:ahmetb.kubectx scoop github:ahmetb/kubectx
        # Older versions have no --version.
        verify: kubectx --help >/dev/null
        verify_windows: kubectx --help

      - name: kustomize
        description: Patches Kubernetes manifests without templates
        from: brew apt dnf pacman apk winget:Kubernetes.kustomize scoop
        install:
          linux:
            download:
              url: https://github.com/kubernetes-sigs/kustomize/releases/download/kustomize/v{version}/kustomize_v{version}_linux_{arch}.tar.gz
              version: "5.8.1"
              arch: {x86_64: amd64, aarch64: arm64}
              checksums: https://github.com/kubernetes-sigs/kustomize/releases/download/kustomize/v{version}/checksums.txt
              # The repository's newest release may be one of its libraries.
              latest: none
        verify: kustomize version

      - name: stern
        description: Follows the logs of many pods at once
        from: brew pacman winget:stern.stern scoop github:stern/stern
        verify: stern --version

      - name: argocd
        description: Client for Argo CD's deployments from git
        from: brew pacman winget:argoproj.argocd scoop github:argoproj/argo-cd
        verify: argocd version --client --short

      - name: kind
        description: Kubernetes clusters whose nodes are containers
        from: brew apt dnf apk winget:Kubernetes.kind scoop github:kubernetes-sigs/kind
        verify: kind version

      - name: minikube
        description: A Kubernetes cluster on this machine
        from: brew pacman winget_machine:Kubernetes.minikube scoop github:kubernetes/minikube
        # Even `version` sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          MINIKUBE_HOME=$scratch MINIKUBE_WANTUPDATENOTIFICATION=false minikube version --short
        verify_windows: $env:MINIKUBE_WANTUPDATENOTIFICATION = 'false'; minikube version --short

      - name: podman
        description: Runs containers without a daemon or root
        from: dnf pacman zypper apk winget_machine:RedHat.Podman scoop
        install:
          darwin: {package: podman, note: Make its virtual machine with `podman machine init --now`.}
          # Without root, it needs these for its users and its network.
          linux-apt: {package: podman, needs: [uidmap, passt, slirp4netns]}
        # Even --version sets up its folders in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          HOME=$scratch XDG_CONFIG_HOME=$scratch XDG_DATA_HOME=$scratch podman --version
        verify_windows: podman --version

      - name: podman-desktop
        description: A window on Podman's containers and clusters
        from: cask flatpak:io.podman_desktop.PodmanDesktop winget_machine:RedHat.Podman-Desktop scoop:extras/podman-desktop
        app: Podman Desktop

      - name: colima
        description: A container engine in a small virtual machine
        from: brew
        # `colima version` also asks the virtual machine.
        verify: colima --version
        note: Start it with `colima start`.

      - name: orbstack
        description: Containers and Linux machines on a Mac
        only: [darwin]
        from: cask
        app: OrbStack

      - name: docker-compose
        description: Runs the containers of a Compose file
        from: >-
          brew apt:docker-compose-v2 apt dnf pacman zypper apk:docker-cli-compose
          winget:Docker.DockerCompose scoop github:docker/compose
        verify: docker-compose version 2>/dev/null || docker compose version
        verify_windows: if (Get-Command docker-compose -ErrorAction SilentlyContinue) { docker-compose version } else { docker compose version }

      - name: lazydocker
        description: Browse Docker's containers in the terminal
        from: brew apk winget:JesseDuffield.Lazydocker scoop github:jesseduffield/lazydocker
        verify: lazydocker --version

      - name: dive
        description: Shows what each layer of an image adds
        from: brew pacman apk winget:wagoodman.dive scoop github:wagoodman/dive
        verify: dive --version

      - name: skopeo
        description: Inspects and copies images between registries
        from: brew apt dnf pacman apk
        verify: skopeo --version

      - name: qemu
        description: Emulates and virtualises whole machines
        from: brew dnf pacman:qemu-desktop winget_machine:SoftwareFreedomConservancy.QEMU scoop
        install:
          linux-apt: {package: [qemu-system-x86, qemu-system-arm, qemu-utils]}
          linux-apk: {package: [qemu-system-x86_64, qemu-system-aarch64, qemu-img]}
        bins: [qemu-system-x86_64, qemu-img]
        verify: qemu-system-x86_64 --version && qemu-img --version
        # Its installer leaves PATH alone.
        verify_windows: $env:Path += ";$env:ProgramFiles\qemu"; qemu-system-x86_64 --version
