// ThreadX's mutex, which its owner may take again. NetX Duo and FileX lock with it.

import "std/templates";

use reentrant_lock(acquire($m) = call tx_mutex_get($m, _) returns == 0, release($m) = call tx_mutex_put($m));
