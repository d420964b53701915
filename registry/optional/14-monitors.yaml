schema_version: 1
groups:
  - name: System monitors
    id: monitors
    select: multiple
    more: true
    items:
      - name: htop
        description: Watch and end processes
        from: brew apt dnf pacman zypper apk
        verify: htop --version

      - name: bottom
        description: Graphs of processor, memory and network use
        from: brew pacman apk winget_machine:Clement.bottom scoop github:ClementTsang/bottom
        bins: [btm]
        verify: btm --version

      - name: glances
        description: The whole system's load on one screen
        # Debian's package would start a server.
        from: brew dnf pacman apk uv
        verify: glances --version

      - name: procs
        description: List processes in colour, with search
        from: brew apt pacman apk winget:dalance.procs scoop github:dalance/procs
        verify: procs --version

      - name: pstree
        description: Show which process started which
        from: brew apt:psmisc dnf:psmisc pacman:psmisc zypper:psmisc apk:psmisc
        # Homebrew's is another program for the same job, with other options.
        verify: command -v pstree

      - name: lsof
        description: Show who has a file or port open
        from: brew apt dnf pacman zypper apk
        verify: |
          lsof -v 2>&1 | grep 'revision: [0-9]'

      - name: strace
        description: Trace a program's system calls
        from: apt dnf pacman zypper apk
        verify: strace -V
        only: [linux]

      - name: nvtop
        description: Watch the load on graphics cards
        from: brew apt dnf pacman
        verify: nvtop --version
