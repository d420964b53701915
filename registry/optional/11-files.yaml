schema_version: 1
groups:
  - name: Files and archives
    id: files
    select: multiple
    more: true
    items:
      - name: lsd
        description: ls with icons and a tree view
        from: brew apt dnf pacman apk winget:lsd-rs.lsd scoop github:lsd-rs/lsd
        verify: lsd --version

      - name: yazi
        description: Terminal file manager with previews
        from: brew pacman apk winget:sxyazi.yazi scoop github:sxyazi/yazi
        bins: [yazi, ya]
        verify: yazi --version

      - name: ranger
        description: File manager with vi keys
        from: brew apt dnf pacman zypper apk
        verify: ranger --version

      - name: nnn
        description: Very small terminal file manager
        from: brew apt dnf pacman zypper apk
        verify: nnn -V

      - name: midnight-commander
        description: Two-pane file manager
        from: brew apt:mc dnf:mc pacman:mc zypper:mc apk:mc
        bins: [mc, mcedit]
        # MinIO's client is also called mc.
        verify: mc --version | grep 'Midnight Commander'

      - name: ncdu
        description: Browse folders by the space they take
        from: brew apt dnf pacman zypper apk
        verify: ncdu --version

      - name: dust
        description: Chart of what fills a folder
        from: brew apt:du-dust dnf:du-dust pacman apk winget:bootandy.dust scoop github:bootandy/dust
        verify: dust --version

      - name: duf
        description: Table of free space on each disk
        from: brew apt dnf pacman winget:muesli.duf scoop github:muesli/duf
        verify: duf --version

      - name: file
        description: Tell a file's type from its contents
        from: brew:file-formula apt dnf pacman zypper apk scoop
        verify: file --version

      - name: xz
        description: Pack and unpack .xz files
        from: brew apt:xz-utils dnf pacman zypper apk winget:TukaaniProject.XZUtils scoop
        verify: xz --version

      - name: zstd
        description: Pack and unpack .zst files
        from: brew apt dnf pacman zypper apk winget:Meta.Zstandard scoop
        verify: zstd --version

      - name: zip
        description: Make .zip archives
        from: brew apt dnf pacman zypper apk scoop
        verify: zip -v | grep '^This is Zip'
        verify_windows: zip -v

      - name: unzip
        description: Unpack .zip archives
        from: brew apt dnf pacman zypper apk scoop
        verify: unzip -v | grep '^UnZip [0-9]'
        verify_windows: unzip -v

      - name: 7zip
        description: Pack and unpack .7z and most other archives
        from: brew:sevenzip apt dnf pacman zypper apk winget_machine:7zip.7zip scoop
        bins: [7z, 7zz]
        verify: |
          { 7zz || 7z; } 2>/dev/null | grep '^7-Zip'
        # Its installer leaves PATH alone.
        verify_windows: if (Get-Command 7z -ErrorAction SilentlyContinue) { 7z } else { & "$env:ProgramFiles\7-Zip\7z.exe" }
        also_named: [sevenzip, p7zip]

      - name: pigz
        description: gzip that uses every core
        from: brew apt dnf pacman zypper apk
        verify: pigz --version

      - name: gnu-tar
        description: GNU's tar archiver
        from: brew apt:tar dnf:tar pacman:tar zypper:tar apk:tar
        bins: [tar, gtar]
        verify: |
          { gtar --version || tar --version; } 2>/dev/null | grep '(GNU tar)'

      - name: rclone
        description: Sync files with cloud storage
        from: brew apt dnf pacman zypper apk winget:Rclone.Rclone scoop github:rclone/rclone
        verify: rclone --config '' version
        verify_windows: rclone version

      - name: restic
        description: Encrypted, deduplicated backups
        from: brew apt dnf pacman zypper apk winget:restic.restic scoop github:restic/restic
        verify: restic version
