# shellcheck shell=bash
# For the cases that start from a published release.

# release: packages the binary under test and serves it at $RELEASE.
release() {
  serve
  RELEASE=$MIRROR/release
  "$PROJECT/scripts/release" --url "$RELEASE" --out "$SERVED/release" --binary "$BOTSTRAP_BIN"
}

# team_registry DIR: a registry whose tool, `greet`, is installed by a script of its own.
team_registry() {
  mkdir -p "$1/registry"
  cat >"$1/registry/optional.yaml" <<'YAML'
groups:
  - name: Acme
    select: multiple
    items:
      - name: greet
        description: "Says {{ hello }}"
        install:
          linux: mkdir -p ~/.local/bin && cp "$BOTSTRAP_ROOT/greet" ~/.local/bin/
        verify: greet
YAML
  install -m 755 <(printf '#!/bin/sh\necho "{{ hello }}"\n') "$1/greet"
}
