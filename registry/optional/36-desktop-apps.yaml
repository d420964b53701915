schema_version: 1
groups:
  - name: Desktop apps
    id: desktop_apps
    select: multiple
    more: true
    items:
      - name: slack
        description: Chat for teams
        from: cask flatpak:com.slack.Slack winget:SlackTechnologies.Slack scoop:extras/slack
        app: Slack

      - name: zoom
        description: Video meetings
        from: cask flatpak:us.zoom.Zoom winget_machine:Zoom.Zoom scoop:extras/zoom
        app: zoom.us

      - name: discord
        description: Voice and text chat for communities
        from: cask pacman flatpak:com.discordapp.Discord winget:Discord.Discord scoop:extras/discord
        app: Discord

      - name: signal
        description: Encrypted messages and calls
        from: >-
          cask pacman:signal-desktop flatpak:org.signal.Signal winget:OpenWhisperSystems.Signal
          scoop:extras/signal
        app: Signal

      - name: whatsapp
        description: WhatsApp's messages and calls
        from: cask
        app: WhatsApp

      - name: notion
        description: Shared notes, wikis and databases
        from: cask winget:Notion.Notion scoop:extras/notion
        app: Notion

      - name: obsidian
        description: Linked notes in Markdown files
        from: cask pacman flatpak:md.obsidian.Obsidian winget:Obsidian.Obsidian scoop:extras/obsidian
        app: Obsidian

      - name: zotero
        description: Collects papers and writes citations
        from: cask flatpak:org.zotero.Zotero winget_machine:DigitalScholar.Zotero scoop:extras/zotero
        app: Zotero

      - name: linear
        description: Issue tracker for product teams
        from: cask winget:LinearOrbit.Linear
        app: Linear

      - name: microsoft-office
        description: Word, Excel, PowerPoint and Outlook
        from: cask winget_machine:Microsoft.Office
        app: Microsoft Excel

      - name: adobe-creative-cloud
        description: Installs and updates Adobe's apps
        from: cask winget_machine:Adobe.CreativeCloud

      - name: claude-desktop
        description: Anthropic's Claude in a window
        from: cask:claude winget:Anthropic.Claude scoop:extras/claude
        app: Claude

      - name: chatgpt
        description: OpenAI's ChatGPT in a window
        from: cask
        app: ChatGPT

      - name: jetbrains-toolbox
        description: Installs and updates JetBrains' IDEs
        from: cask winget:JetBrains.Toolbox scoop:extras/jetbrains-toolbox
        app: JetBrains Toolbox

      - name: android-studio
        description: Google's IDE for Android apps
        from: cask flatpak:com.google.AndroidStudio winget_machine:Google.AndroidStudio scoop:extras/android-studio
        app: Android Studio

      - name: wireshark
        description: Captures network traffic and decodes it
        from: >-
          cask:wireshark-app apt dnf pacman:wireshark-qt zypper apk
          winget_machine:WiresharkFoundation.Wireshark scoop:extras/wireshark
        app: Wireshark

      - name: 1password
        description: 1Password's password manager
        from: cask flatpak:com.onepassword.OnePassword winget:AgileBits.1Password
        app: 1Password

      - name: bitwarden
        description: Open-source password manager
        from: cask pacman flatpak:com.bitwarden.desktop winget:Bitwarden.Bitwarden scoop:extras/bitwarden
        app: Bitwarden

      - name: protonvpn
        description: Client for Proton's VPN
        from: cask flatpak:com.protonvpn.www winget_machine:Proton.ProtonVPN
        app: ProtonVPN

      - name: spotify
        description: Streams music and podcasts
        from: cask flatpak:com.spotify.Client winget:Spotify.Spotify scoop:extras/spotify
        app: Spotify

      - name: vlc
        description: Plays nearly any video or audio file
        from: cask apt dnf pacman zypper flatpak:org.videolan.VLC winget_machine:VideoLAN.VLC scoop:extras/vlc
        app: VLC

      - name: obs-studio
        description: Records the screen and streams it
        from: >-
          cask:obs apt dnf pacman apk flatpak:com.obsproject.Studio winget_machine:OBSProject.OBSStudio
          scoop:extras/obs-studio
        app: OBS
        bins: [obs]

      - name: transmission
        description: Plain BitTorrent client
        from: >-
          cask apt:transmission-gtk dnf:transmission-gtk pacman:transmission-gtk
          winget_machine:Transmission.Transmission scoop:extras/transmission
        app: Transmission
