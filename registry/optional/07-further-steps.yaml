schema_version: 1
groups:
  # What a source `offers`. Each is a tool, so that it is planned, verified and undone like one.
  - name: Further steps
    id: further_steps
    select: multiple
    fixed: [docker-group, docker-service, tailscale-service, electron-sandbox]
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
        # Started first, since one that is enabled and cannot start would pass the verify.
        install:
          linux-apk: sudo rc-service docker start && sudo rc-update add docker default
          linux: sudo systemctl start docker.service && sudo systemctl enable docker.service
        uninstall:
          linux-apk: sudo rc-service docker stop && sudo rc-update del docker default
          linux: sudo systemctl disable --now docker.service
        verify: test -e /etc/runlevels/default/docker || systemctl is-enabled docker.service

      - name: tailscale-service
        description: Start Tailscale's daemon now, and with the machine
        only: [linux]
        requires: [tailscale]
        install:
          linux-apk: sudo rc-service tailscale start && sudo rc-update add tailscale default
          linux: sudo systemctl start tailscaled.service && sudo systemctl enable tailscaled.service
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
