schema_version: 1
groups:
  - name: Browsers
    id: browsers
    select: multiple
    more: true
    items:
      - name: google-chrome
        description: Google's browser
        from: cask flatpak:com.google.Chrome winget_machine:Google.Chrome scoop:extras/googlechrome
        app: Google Chrome
        also_named: [chrome]

      - name: firefox
        description: Mozilla's browser
        from: >-
          cask apt apt:firefox-esr dnf pacman zypper:MozillaFirefox apk flatpak:org.mozilla.firefox
          winget_machine:Mozilla.Firefox scoop:extras/firefox
        app: Firefox

      - name: brave
        description: Browser that blocks ads and trackers
        from: cask:brave-browser flatpak:com.brave.Browser winget:Brave.Brave scoop:extras/brave
        app: Brave Browser

      - name: microsoft-edge
        description: Microsoft's browser
        from: cask flatpak:com.microsoft.Edge winget_machine:Microsoft.Edge
        app: Microsoft Edge

      # Homebrew has disabled its cask.
      - name: chromium
        description: The open-source base of Chrome
        from: apt dnf pacman zypper apk flatpak:org.chromium.Chromium scoop:extras/chromium
        app: Chromium

      - name: arc
        description: Browser with its tabs in a sidebar
        from: cask winget:TheBrowserCompany.Arc
        app: Arc
