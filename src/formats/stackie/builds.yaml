# A `system` source names one of Stackie's own builds. These differ from what the systems package.
#
# install:    the system's package, where it has another name
# arguments:  make the system's program act like that build, in a block that may write to `writes`
# unless:     text in a block that shows it has settled this itself
postgres:
  install:
    darwin: {package: postgresql}
    # By major version, since removing the bare name would leave the server.
    linux-apt:
      - {package: postgresql-18, requires: [postgresql-no-system-cluster]}
      - {package: postgresql-17, requires: [postgresql-no-system-cluster]}
      - {package: postgresql-16, requires: [postgresql-no-system-cluster]}
      - {package: postgresql-15, requires: [postgresql-no-system-cluster]}
      - {package: postgresql, requires: [postgresql-no-system-cluster]}
    linux-dnf: {package: postgresql-server}
    linux-pacman: {package: postgresql}
  # Packagers put the socket in /run/postgresql, which only the system's own server may write to.
  arguments: [-k, /tmp]
  writes: /tmp
  unless: unix_socket_director
