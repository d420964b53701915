# The managers that a Zoi dependency can name, besides `zoi` and `script`.
#
# manager:     botstrap's own source for it
# system:      the platform's own manager installs it
# install, update, uninstall: commands for the others, with {package} already quoted
# pin:         how one version is asked for
# unpinned:    how the newest is asked for, where the bare name would keep what is installed
# built_in:    packages whose name differs between systems, with the registry's tool that knows each
# platforms:   the platform keys that it exists on; elsewhere the dependency is left out
# comes_with:  packages that bring the manager, and so go first if the same file requires them

# Debian's own `docker` package is a system tray.
native: {system: true, built_in: {docker: docker, docker-compose: docker}}
apt: {system: true, platforms: [linux-apt]}
apt-get: {system: true, platforms: [linux-apt]}
dnf: {system: true, platforms: [linux-dnf]}
yum: {system: true, platforms: [linux-dnf]}
pacman: {system: true, platforms: [linux-pacman]}
zypper: {system: true, platforms: [linux-zypper]}
apk: {system: true, platforms: [linux-apk]}
brew: {manager: brew, platforms: [darwin, linux, linux-apt, linux-dnf, linux-pacman, linux-zypper]}
brew-cask: {manager: cask, platforms: [darwin]}
winget: {manager: winget, platforms: [windows]}
scoop: {manager: scoop, platforms: [windows]}
npm: {manager: npm, pin: "{package}@{version}", comes_with: [node, nodejs, npm]}
mise: {manager: mise, pin: "{package}@{version}", comes_with: [mise]}
mas: {manager: mas, platforms: [darwin]}
flatpak: {manager: flatpak, platforms: [linux, linux-apt, linux-dnf, linux-pacman, linux-zypper, linux-apk]}

bun:
  install: bun add --global {package}
  update: bun add --global {package}
  uninstall: bun remove --global {package}
  pin: "{package}@{version}"
  unpinned: "{package}@latest"
  comes_with: [bun]
pnpm:
  install: pnpm add --global {package}
  update: pnpm add --global {package}
  uninstall: pnpm remove --global {package}
  pin: "{package}@{version}"
  unpinned: "{package}@latest"
  comes_with: [node, nodejs, pnpm]
yarn:
  install: yarn global add {package}
  update: yarn global add {package}
  uninstall: yarn global remove {package}
  pin: "{package}@{version}"
  unpinned: "{package}@latest"
  comes_with: [node, nodejs, yarn]
cargo:
  install: cargo install {package}
  update: cargo install {package}
  uninstall: cargo uninstall {package}
  pin: "{package}@{version}"
  comes_with: [rust, rustup, cargo]
go:
  install: go install {package}
  update: go install {package}
  pin: "{package}@{version}"
  unpinned: "{package}@latest"
  comes_with: [go, golang]
pip:
  install: pip install --user {package}
  update: pip install --user --upgrade {package}
  uninstall: pip uninstall --yes {package}
  pin: "{package}=={version}"
  comes_with: [python, python3, python3-pip]
pipx:
  install: pipx install {package}
  update: pipx install --force --pip-args=--upgrade {package}
  uninstall: pipx uninstall {package}
  pin: "{package}=={version}"
  comes_with: [pipx]
uv:
  install: uv tool install {package}
  update: uv tool install --upgrade {package}
  uninstall: uv tool uninstall {package}
  pin: "{package}=={version}"
  comes_with: [python, uv]
gem:
  install: gem install {package}
  update: gem install {package}
  uninstall: gem uninstall --all --executables {package}
  pin: "{package}:{version}"
  comes_with: [ruby]
aur:
  install: '"$(command -v paru || echo yay)" -S --needed --noconfirm {package}'
  update: '"$(command -v paru || echo yay)" -S --needed --noconfirm {package}'
  uninstall: sudo pacman -R --noconfirm {package}
  platforms: [linux-pacman]
  comes_with: [paru, yay]

# botstrap cannot install through these. They are listed so that, as in Zoi, they are left out on other systems.
choco: {platforms: [windows]}
macports: {platforms: [darwin]}
snap: {platforms: [linux, linux-apt, linux-dnf, linux-pacman, linux-zypper, linux-apk]}
yay: {platforms: [linux-pacman]}
paru: {platforms: [linux-pacman]}
pikaur: {platforms: [linux-pacman]}
trizen: {platforms: [linux-pacman]}
portage: {platforms: [linux]}
xbps: {platforms: [linux]}
xbps-install: {platforms: [linux]}
eopkg: {platforms: [linux]}
guix: {platforms: [linux]}
pkg: {platforms: []}
pkg_add: {platforms: []}
