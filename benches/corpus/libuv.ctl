// libuv's own mutexes, and the POSIX calls that it makes directly.

import "std/posix";
import "std/templates";

use lock(acquire($m) = call uv_mutex_lock($m),
         release($m) = call uv_mutex_unlock($m),
         try($m)     = call uv_mutex_trylock($m) returns == 0) as uv-mutex;
