-- oltp_update_non_index for several sysbench programs at once. None starts before the clients of
-- all have connected, so that they measure the same seconds.
require("oltp_update_non_index")

sysbench.cmdline.options.clients = {"The clients of all programs together", 0}
sysbench.cmdline.options.roll_call = {"A file to which each connected client adds a byte", ""}

local ffi = require("ffi")
ffi.cdef("int usleep(unsigned int);")

local connect = thread_init

function thread_init()
  connect()
  local file = assert(io.open(sysbench.opt.roll_call, "a"))
  file:write(".")
  file:flush()
  local limit = os.time() + 30
  while file:seek("end") < sysbench.opt.clients do
    assert(os.time() < limit, "the other clients did not connect")
    ffi.C.usleep(5000)
  end
  file:close()
end
