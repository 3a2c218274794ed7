-- One event: connect, one query, disconnect.
function event()
  local connection = sysbench.sql.driver():connect()
  assert(connection:query_row("SELECT 1") == "1")
  connection:disconnect()
end
