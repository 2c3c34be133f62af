-- Makes wrk send 16 requests at a time on each connection, so that system calls are a small part of the server's work.
function init()
  batch = string.rep(wrk.format(), 16)
end

function request()
  return batch
end
