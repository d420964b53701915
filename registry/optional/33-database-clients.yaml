schema_version: 1
groups:
  - name: Database clients
    id: database_clients
    select: multiple
    more: true
    items:
      - name: pgcli
        description: PostgreSQL prompt that completes as you type
        from: brew apt dnf pacman apk
        verify: pgcli --version

      - name: mycli
        description: MySQL prompt that completes as you type
        from: brew apt dnf apk uv
        verify: mycli --version

      - name: litecli
        description: SQLite prompt that completes as you type
        from: brew apt dnf apk uv
        verify: litecli --version

      - name: duckdb
        description: SQL for analysing CSV, JSON and Parquet files
        from: brew winget:DuckDB.cli scoop github:duckdb/duckdb
        verify: duckdb --version

      - name: mongosh
        description: MongoDB's shell
        from: brew winget_machine:MongoDB.Shell scoop:extras/mongosh github:mongodb-js/mongosh
        verify: mongosh --version

      - name: dbeaver
        description: Desktop client for most SQL databases
        from: >-
          cask:dbeaver-community pacman flatpak:io.dbeaver.DBeaverCommunity
          winget:DBeaver.DBeaver.Community scoop:extras/dbeaver
        app: DBeaver

      - name: tableplus
        description: Desktop editor for database tables
        from: cask winget_machine:TablePlus.TablePlus scoop:extras/tableplus
        app: TablePlus
