schema_version: 1
groups:
  - name: Network
    id: network
    select: multiple
    more: true
    items:
      - name: nmap
        description: Scan hosts for open ports
        from: brew apt dnf pacman zypper apk scoop
        verify: nmap --version

      - name: socat
        description: Connect any two sockets, pipes or files
        from: brew apt dnf pacman zypper apk
        verify: socat -V | grep '^socat version'

      - name: netcat
        description: Read and write raw TCP and UDP
        from: brew apt:netcat-openbsd dnf pacman:openbsd-netcat zypper:netcat-openbsd apk:netcat-openbsd scoop
        bins: [nc]
        verify: command -v nc
        verify_windows: Get-Command nc

      - name: httpie
        description: HTTP requests with readable syntax
        from: brew apt dnf pacman apk uv
        bins: [http, https]
        verify: http --version

      - name: xh
        description: Quick HTTP client with HTTPie's syntax
        from: brew apt pacman apk winget:ducaale.xh scoop github:ducaale/xh
        verify: xh --version

      - name: grpcurl
        description: Call gRPC services from the shell
        from: brew dnf winget:fullstorydev.grpcurl scoop github:fullstorydev/grpcurl
        verify: grpcurl -version

      - name: aria2
        description: Download over several connections at once
        from: brew apt dnf pacman zypper apk winget:aria2.aria2 scoop
        bins: [aria2c]
        verify: aria2c --version | grep '^aria2 version'
        verify_windows: aria2c --version

      - name: mosh
        description: Remote shell that survives a bad connection
        from: brew apt dnf pacman zypper apk
        verify: mosh --version

      - name: sshpass
        description: Give ssh a password from a script
        from: brew apt dnf pacman zypper apk scoop
        verify: sshpass -V

      - name: dig
        description: Look up DNS records
        from: brew:bind apt:bind9-dnsutils dnf:bind-utils pacman:bind zypper:bind-utils apk:bind-tools scoop:bind
        bins: [dig, nslookup]
        verify: dig -v

      - name: doggo
        description: DNS lookups as a readable table
        from: brew apk winget:MrKaran.Doggo scoop github:mr-karan/doggo
        verify: doggo --version

      - name: whois
        description: Look up who holds a domain or address
        from: brew apt dnf pacman zypper apk
        # The one in macOS has no --version.
        verify: command -v whois

      - name: mtr
        description: Live loss and delay for each network hop
        from: brew apt:mtr-tiny dnf pacman zypper apk
        verify: PATH=$PATH:/usr/sbin:/opt/homebrew/sbin:/usr/local/sbin mtr --version

      - name: iperf3
        description: Measure bandwidth between two hosts
        from: brew apt dnf pacman zypper:iperf apk winget:ar51an.iPerf3 scoop
        verify: iperf3 --version

      - name: tcpdump
        description: Capture and print network packets
        from: brew apt dnf pacman zypper apk
        verify: PATH=$PATH:/usr/sbin tcpdump --version

      - name: wireguard-tools
        description: Set up WireGuard tunnels
        from: brew apt dnf pacman zypper apk
        bins: [wg, wg-quick]
        verify: wg --version

      - name: mkcert
        description: Trusted HTTPS certificates for localhost
        from: brew apt dnf pacman winget:FiloSottile.mkcert scoop:extras/mkcert github:FiloSottile/mkcert
        verify: mkcert -version

      - name: caddy
        description: Web server that gets its own certificates
        # Debian's package would start a web server on port 80.
        from: brew dnf pacman apk winget:CaddyServer.Caddy scoop github:caddyserver/caddy
        verify: caddy version

      - name: cloudflared
        description: Publish a local port through Cloudflare
        from: brew pacman winget:Cloudflare.cloudflared scoop github:cloudflare/cloudflared
        verify: cloudflared --version

      - name: k6
        description: Load tests scripted in JavaScript
        from: brew winget_machine:GrafanaLabs.k6 scoop github:grafana/k6
        verify: k6 version
