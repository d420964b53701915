# shellcheck shell=bash
# The real dnf 4, pacman and zypper, with local repositories, on a Debian that claims to be their
# distribution; and stand-ins for dnf 5 and apk.

# shellcheck source=tests/system/helpers/managers.sh
source "$SYSTEM/helpers/managers.sh"

MANAGERS='createrepo-c dnf gnupg libarchive-tools makepkg pacman-package-manager rpm zstd zypper'

machine_of() {
  machine --user dev --with "$PREREQUISITES $MANAGERS" "${@:2}"
  echo "ID=$1" | put /etc/os-release
}

# sudo_allows_only PROGRAM
sudo_allows_only() {
  echo "dev ALL=(root) NOPASSWD: /usr/bin/$1" | put /etc/sudoers.d/dev 440
}

build_rpm() {
  put "/tmp/$2.spec" <<SPEC
Name: $2
Version: $3
Release: 1
Summary: A test package
License: MIT
BuildArch: noarch
AutoReqProv: no
Provides: formerly-$2
${4:+Requires: $4}
%description
%install
mkdir -p %{buildroot}/usr/bin
echo 'echo $3' >%{buildroot}/usr/bin/$2
%files
%attr(755, root, root) /usr/bin/$2
SPEC
  as_root rpmbuild --quiet -bb --define "_rpmdir $1" --define '__os_install_post %{nil}' "/tmp/$2.spec"
  as_root createrepo_c --quiet "$1"
}

fedora() {
  machine_of fedora "$@"
  echo 42 | put /etc/dnf/vars/releasever
  printf '[local]\nname=local\nbaseurl=file:///srv/rpm\ngpgcheck=0\nmetadata_expire=1d\n' | put /etc/yum.repos.d/local.repo
  offer() { build_rpm /srv/rpm "$@"; }
}

opensuse() {
  machine_of opensuse "$@"
  printf '[local]\nbaseurl=file:///srv/rpm\ngpgcheck=0\n' | put /etc/zypp/repos.d/local.repo
  offer() { build_rpm /srv/rpm "$@"; }
}

# As Alpine comes: no bash, and doas in place of sudo. It permits only apk.
alpine() {
  machine --bare --with doas --mount "$PROJECT/tests/stand-ins/apk:/usr/bin/apk"
  as_root useradd --create-home dev
  echo 'permit nopass dev cmd apk' | put /etc/doas.conf 600
  echo ID=alpine | put /etc/os-release
  put /etc/apk/world </dev/null
  put /lib/apk/db/installed </dev/null
  as_root rm /usr/bin/bash
  offer() { echo "$2-r0 ${3:-}" | put "/srv/apk/$1"; }
  # shellcheck disable=SC2317 # called by the shared scenario
  botstrap() { inside --user dev BOTSTRAP_ROOT=/files botstrap "$@" --json; }
}

# vendor_signs NAME: a signed package in /srv/vendor, whose key is at https://vendor.example/key.asc.
vendor_signs() {
  as_root gpg --batch --quiet --passphrase '' --quick-generate-key vendor rsa2048 sign
  as_root gpg --export --armor vendor | publish https://vendor.example/key.asc
  build_rpm /srv/vendor "$1" 1.0
  as_root rpmsign --define '_gpg_name vendor' --addsign "/srv/vendor/noarch/$1-1.0-1.noarch.rpm"
  as_root createrepo_c --quiet /srv/vendor
}

arch() {
  machine_of arch
  publications=0
  printf '[options]\nArchitecture = auto\nSigLevel = Never\n[test]\nServer = file:///srv/pacman\n' | put /etc/pacman.conf
  offer() {
    echo "echo $2" | put "/tmp/$1/usr/bin/$1" 755
    printf 'pkgname = %s\npkgbase = %s\npkgver = %s-1\narch = any\nsize = 1\n%s' "$1" "$1" "$2" "${3:+depend = $3$'\n'}" |
      put "/tmp/$1/.PKGINFO"
    as_root mkdir -p /srv/pacman
    as_root bsdtar -czf "/srv/pacman/$1-$2-1-any.pkg.tar.gz" -C "/tmp/$1" .PKGINFO usr
    # Like Arch's mirrors it keeps only the newest build. pacman goes by the lists' time, in seconds.
    as_root repo-add --quiet --remove /srv/pacman/test.db.tar.gz "/srv/pacman/$1-$2-1-any.pkg.tar.gz"
    as_root touch -d "$((++publications)) minutes" /srv/pacman/test.db.tar.gz
  }
}

test_dnf() {
  fedora
  sudo_allows_only dnf
  install_upgrade_and_remove linux-dnf
  repair beta
  spare_dependents dnf install -y --refresh
  respect_a_hold 'an exclude in dnf.conf' sh -c 'printf "[main]\nexclude=kernel* be*\n" >/etc/dnf/dnf.conf'
}

test_a_typed_name_is_no_pattern_and_no_group() {
  local source
  for source in fedora:dnf opensuse:zypper arch:pacman; do
    "${source%:*}"
    source=${source#*:}
    offer alpha 1.0
    registry </dev/null
    expect 1 botstrap add --yes "$source":{a.pha,alpha+,ALPHA,alpha-1.0-1,alpha.noarch}
    assert_json '[.tools[].reason | test("has no package")] | "\(length) \(all)"' '5 true'
    expect 127 inside alpha
  done
  echo 'group = letters' | as_root tee -a /tmp/alpha/.PKGINFO
  as_root bsdtar -czf /srv/pacman/alpha-1.0-1-any.pkg.tar.gz -C /tmp/alpha .PKGINFO usr
  as_root repo-add --quiet /srv/pacman/test.db.tar.gz /srv/pacman/alpha-1.0-1-any.pkg.tar.gz
  as_root pacman -Syy
  expect 1 botstrap add --yes pacman:letters
  assert_contains "$OUT" 'that name stands for alpha'
  expect 127 inside alpha
}

test_dnf_5_through_a_stand_in() {
  fedora --mount "$PROJECT/tests/stand-ins/dnf5:/usr/local/bin/dnf"
  as_root touch /tmp/dnf5-locked
  install_upgrade_and_remove linux-dnf
  expect 1 inside test -e /tmp/dnf5-locked
  respect_a_hold 'dnf versionlock' sh -c 'printf "[[packages]]\nname = \"beta\"\n" >/etc/dnf/versionlock.toml'
}

test_dnf_takes_a_name_that_a_package_provides() {
  fedora
  offer alpha 1.0
  entry alpha linux-dnf '{package: formerly-alpha}' | registry
  expect 0 botstrap install --yes
  assert_tools installed alpha
  expect 0 botstrap remove --yes alpha
  expect 1 inside rpm -q alpha
}

test_dnf_adds_a_vendor_repository_once_and_checks_its_signatures() {
  mkdir -p "$SERVED/rpm"
  fedora --share "$SERVED/rpm:/srv/vendor"
  offer alpha 1.0
  vendor_signs signed
  build_rpm /srv/vendor unsigned 1.0
  local key='key: "https://vendor.example/key.asc"'
  {
    entry signed linux-dnf "{package: signed, repository: {name: vendor, url: \"$MIRROR/rpm\", $key}}"
    entry unsigned linux-dnf "{package: unsigned, repository: {name: again, url: \"$MIRROR/rpm/\", $key}}"
    entry lost linux-dnf "{package: lost, repository: {name: lost, url: \"$MIRROR/nothing\", $key}}"
  } | registry

  expect 1 botstrap install --yes
  assert_tools installed signed
  assert_tools failed unsigned lost
  assert_equal "$(inside ls /etc/yum.repos.d | xargs)" 'local.repo vendor.repo'
}

test_dnf_fails_a_package_when_its_list_cannot_be_had() {
  fedora
  offer alpha 1.0
  printf '[down]\nname=down\nbaseurl=%s/down\ngpgcheck=0\nskip_if_unavailable=1\n' "$MIRROR" | put /etc/yum.repos.d/down.repo
  entry elsewhere linux-dnf '{package: elsewhere}' | registry
  expect 1 botstrap install --yes
  assert_tools failed elsewhere
}

test_dnf_takes_back_the_repository_that_it_added() {
  mkdir -p "$SERVED/rpm"
  fedora --share "$SERVED/rpm:/srv/vendor"
  offer alpha 1.0
  vendor_signs signed
  local repository="{name: vendor, url: '$MIRROR/rpm', key: 'https://vendor.example/key.asc'}"
  entry signed linux-dnf "{package: signed, repository: $repository}" | registry
  expect 0 botstrap install --yes
  expect 0 botstrap undo --yes
  assert_tools removed signed
  assert_equal "$(inside ls /etc/yum.repos.d)" local.repo
}

test_dnf_on_amazon_linux_takes_a_vendors_packages_for_rhel_9() {
  mkdir -p "$SERVED/rhel/9"
  fedora --share "$SERVED/rhel/9:/srv/vendor"
  printf 'ID=amzn\nID_LIKE=fedora\n' | put /etc/os-release
  offer alpha 1.0
  vendor_signs signed
  local repository="{name: vendor, url: '$MIRROR/rhel/{rhel}', key: 'https://vendor.example/key.asc'}"
  entry signed linux-dnf "{package: signed, repository: $repository}" | registry
  expect 0 botstrap install --yes
  assert_tools installed signed
}

test_pacman_fails_a_package_when_its_list_cannot_be_had() {
  arch
  offer alpha 1.0
  as_root pacman -Syu --noconfirm
  as_root sh -c "printf '[down]\\nServer = %s/down\\n' '$MIRROR' >>/etc/pacman.conf"
  entry elsewhere linux-pacman '{package: elsewhere}' | registry
  expect 1 botstrap install --yes
  assert_tools failed elsewhere
}

test_pacman() {
  arch
  sudo_allows_only pacman
  install_upgrade_and_remove linux-pacman
  repair beta
  spare_dependents pacman -Syu --noconfirm
  respect_a_hold 'IgnorePkg in pacman.conf' sed -i '1a IgnorePkg = beta' /etc/pacman.conf
}

test_pacman_never_makes_a_partial_upgrade() {
  arch
  offer alpha 1.0
  offer beta 1.0
  offer bystander 1.0
  as_root pacman -Syu --noconfirm bystander
  { entry alpha linux-pacman '{package: alpha}'; entry beta linux-pacman '{package: beta}'; } | registry
  offer bystander 2.0
  offer beta 2.0

  # While the old lists serve, and while nothing selected is out of date, the system stays as it is.
  expect 0 botstrap add --yes alpha
  expect 0 botstrap update --tools
  assert_equal "$(inside bystander)" 1.0
  expect 1 inside pacman --query --upgrades

  expect 0 botstrap add --yes beta
  assert_contains "$ERR" 'upgrading the whole system'
  assert_equal "$(inside beta) $(inside bystander)" '2.0 2.0'
}

test_pacman_waits_for_its_lock() {
  arch
  offer alpha 1.0
  as_root pacman -Syu --noconfirm
  entry alpha linux-pacman '{package: alpha}' | registry
  as_root touch /var/lib/pacman/db.lck
  botstrap install --yes 2>progress &
  eventually grep -qs "pacman's lock" progress
  as_root rm /var/lib/pacman/db.lck
  wait $!
  expect 0 inside alpha
}

test_zypper() {
  opensuse
  sudo_allows_only zypper
  install_upgrade_and_remove linux-zypper
  repair beta
  # shellcheck disable=SC2016 # expanded on the machine
  spare_dependents sh -c 'zypper refresh && zypper --non-interactive install "$0"'
  respect_a_hold 'zypper addlock' zypper addlock beta
}

test_zypper_checks_a_vendors_signatures_and_undo_takes_its_repository_back() {
  mkdir -p "$SERVED/rpm"
  opensuse --share "$SERVED/rpm:/srv/vendor"
  offer alpha 1.0
  vendor_signs signed
  build_rpm /srv/vendor unsigned 1.0
  local repository="{name: vendor, url: '$MIRROR/rpm', key: 'https://vendor.example/key.asc'}"
  {
    entry alpha linux-zypper '{package: formerly-alpha}'
    entry signed linux-zypper "{package: signed, repository: $repository}"
    entry unsigned linux-zypper "{package: unsigned, repository: $repository}"
  } | registry
  expect 1 botstrap install --yes
  assert_tools installed alpha signed
  assert_tools failed unsigned
  expect 0 botstrap undo --yes
  assert_tools removed alpha signed
  assert_equal "$(inside ls /etc/zypp/repos.d)" local.repo
}

test_apk_through_a_stand_in_with_doas_and_no_bash() {
  alpine
  as_root touch /tmp/apk-locked
  install_upgrade_and_remove linux-apk
  repair beta
  offer summit 1.0 beta
  as_root sh -c 'apk update && apk add summit'
  expect 2 botstrap remove --yes beta
  assert_contains "$OUT" summit
  respect_a_hold 'a pin in /etc/apk/world' sed -i 's/^beta$/beta=1.0-r0/' /etc/apk/world
}
