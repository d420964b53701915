# A block's `sql` hooks name no client. It is the first here whose `servers` has a word that occurs in
# the block's name or command, or else the first of all.
- servers: [postgres]
  client: |
    export PGUSER=${SQL_USER:-postgres} PGDATABASE=${SQL_DATABASE:-postgres} PGPASSWORD=$SQL_PASSWORD
    exec psql -X -w -v ON_ERROR_STOP=1 -h 127.0.0.1 -p "${SQL_PORT:-5432}"
- servers: [mysql, mariadb]
  client: |
    client=$(command -v mariadb || echo mysql)
    MYSQL_PWD=$SQL_PASSWORD exec "$client" --no-defaults -h 127.0.0.1 -P "${SQL_PORT:-3306}" \
      -u "${SQL_USER:-root}" ${SQL_DATABASE:+"$SQL_DATABASE"}
