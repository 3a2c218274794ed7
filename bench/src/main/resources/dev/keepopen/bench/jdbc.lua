-- One event: the update of oltp_update_non_index, in a transaction as Spring runs it on a
-- Connector/J connection from HikariCP.
require("oltp_common")

local VARIABLES = {
  "character_set_client", "character_set_connection", "character_set_results",
  "character_set_server", "collation_server", "collation_connection", "init_connect",
  "interactive_timeout", "license", "lower_case_table_names", "max_allowed_packet",
  "net_write_timeout", "performance_schema", "query_cache_size", "query_cache_type", "sql_mode",
  "system_time_zone", "time_zone", "tx_isolation", "wait_timeout",
}

-- oltp_common calls this once for each new connection.
function prepare_statements()
  local select = "/* mysql-connector-j */SELECT " ..
    "@@session.auto_increment_increment AS auto_increment_increment"
  for _, name in ipairs(VARIABLES) do
    select = select .. ", @@" .. name .. " AS " .. name
  end
  con:query(select)
  con:query("SET NAMES utf8mb4")
  con:query("SET character_set_results = NULL")
  con:query("SET autocommit=1")
  -- HikariCP asks for the connection's defaults.
  con:query("SELECT @@session.tx_read_only")
  con:query("SELECT @@session.tx_isolation")
  prepare_non_index_updates()
end

function event()
  con:query("SET autocommit=0")
  execute_non_index_updates()
  con:query("COMMIT")
  con:query("SET autocommit=1")
end
