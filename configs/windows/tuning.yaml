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
  description: let Windows PowerShell run local scripts, such as your profile
  at: HKCU\Software\Microsoft\PowerShell\1\ShellIds\Microsoft.PowerShell\ExecutionPolicy
  value: RemoteSigned
  or: [Unrestricted, Bypass]
