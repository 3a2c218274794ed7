-- One event: read every row of a table.
sysbench.cmdline.options = {
  query = {"The SELECT", ""},
  rows = {"How many rows it must give", 0},
}

function thread_init()
  connection = sysbench.sql.driver():connect()
end

function event()
  local result = connection:query(sysbench.opt.query)
  assert(result.nrows == sysbench.opt.rows)
  result:free()
end
