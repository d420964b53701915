# shellcheck shell=bash
# A small apt repository of our own, on the file server.

REPOSITORY=$SERVED/debs

# package NAME VERSION [FILE TEXT]...: publishes a package whose command prints its version.
package() {
  local name=$1 version=$2 tree=$WORK/tree
  shift 2
  rm -rf "$tree" "$REPOSITORY/${name}_"*
  mkdir -p "$tree"/{DEBIAN,usr/bin,etc} "$REPOSITORY"
  printf 'Package: %s\nVersion: %s\nArchitecture: all\nMaintainer: none\nDescription: d\n' "$name" "$version" \
    >"$tree/DEBIAN/control"
  printf '#!/bin/sh\necho %s\n' "$version" >"$tree/usr/bin/$name"
  while (($#)); do
    printf '%s\n' "$2" >>"$tree/$1"
    shift 2
  done
  chmod -R 755 "$tree"
  dpkg-deb --root-owner-group --build "$tree" "$REPOSITORY/${name}_$version.deb" >/dev/null
  (cd "$REPOSITORY" && dpkg-scanpackages . >Packages 2>/dev/null)
  # The server's dates are whole seconds, and apt skips a list that seems unchanged.
  touch -d "@$(($(date +%s) + ++published))" "$REPOSITORY/Packages"
}
published=0

# machine_with NAME[=INSTALL]...: a machine that has only our repository, and a registry of these tools.
machine_with() {
  local entry name install
  machine --user dev --debian "${DEBIAN:-13}"
  echo "deb [trusted=yes] $MIRROR/debs ./" | put /etc/apt/sources.list
  mkdir -p "$FILES/registry"
  echo 'tools:' >"$FILES/registry/core.yaml"
  for entry; do
    name=${entry%%=*} install="{package: ${entry%%=*}}"
    [[ $entry != *=* ]] || install=${entry#*=}
    echo "  - {name: $name, description: d, category: c, verify: $name, install: {linux-apt: $install}}"
  done >>"$FILES/registry/core.yaml"
}

botstrap() {
  inside botstrap "$@" --root /files --json
}

# sign_repository: signs the packages so far, with a new key at https://vendor.example/key.
sign_repository() {
  # Not under $WORK, whose path is too long for the agent's socket.
  GNUPGHOME=$(mktemp -d)
  export GNUPGHOME
  defer rm -rf "$GNUPGHOME"
  defer gpgconf --kill all
  gpg --batch --passphrase '' --quick-generate-key vendor ed25519 sign
  gpg --armor --export | publish https://vendor.example/key
  release_repository
}

# release_repository: signs the packages so far with that key.
release_repository() {
  (cd "$REPOSITORY" && {
    printf 'Date: %s\nSHA256:\n' "$(date -Ru -d '1 minute ago')"
    for list in Packages*; do echo " $(sha256sum <"$list" | cut -d' ' -f1) $(stat -c %s "$list") $list"; done
  } | gpg --clearsign >InRelease)
  touch -d "@$(($(date +%s) + ++published))" "$REPOSITORY/InRelease"
}
