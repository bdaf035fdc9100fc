// NNG's mutex, which is not recursive.

import "std/templates";

use lock(acquire($m) = call nni_mtx_lock($m), release($m) = call nni_mtx_unlock($m), blocking = call nni_msleep(_));
