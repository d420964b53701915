# BOTSTRAP_OS_TUNE=0 skips all of these, and BOTSTRAP_OS_TUNE_SKIP those that it names.
- name: long-paths
  description: allow paths over 260 characters
  at: HKLM\SYSTEM\CurrentControlSet\Control\FileSystem\LongPathsEnabled
  value: 1
- name: developer-mode
  description: turn on Developer Mode, which allows symbolic links
  at: HKLM\SOFTWARE\Microsoft\Windows\CurrentVersion\AppModelUnlock\AllowDevelopmentWithoutDevLicense
  value: 1
- name: execution-policy
  also_named: powershell-execution-policy
  description: let Windows PowerShell run local scripts, such as your profile
  at: HKCU\Software\Microsoft\PowerShell\1\ShellIds\Microsoft.PowerShell\ExecutionPolicy
  value: RemoteSigned
  or: [Unrestricted, Bypass]
# configs/git/config.j2 sets this one.
- name: git-longpaths
  description: let git use paths over 260 characters
- name: app-execution-aliases
  description: keep `python` from opening the Microsoft Store
  stubs: ["{local_app_data}/Microsoft/WindowsApps/python.exe", "{local_app_data}/Microsoft/WindowsApps/python3.exe"]
  by_hand: turn off python.exe and python3.exe under "App execution aliases" in Settings
- name: utf8-system-locale
  description: make UTF-8 the code page of every program
  asked_by: BOTSTRAP_OS_TUNE_UTF8
  at: HKLM\SYSTEM\CurrentControlSet\Control\Nls\CodePage\ACP
  value: 65001
  by_hand: run intl.cpl, tick UTF-8 under Administrative, "Change system locale", and restart
