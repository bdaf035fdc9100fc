// The lock of NimBLE's host, and the recursive mutex of its porting layer.

import "std/templates";

use section(enter = call ble_hs_lock(), leave = call ble_hs_unlock()) as host;
use reentrant_lock(acquire($m) = call ble_npl_mutex_pend($m, _) returns == 0,
                   release($m) = call ble_npl_mutex_release($m)) as mutex;
