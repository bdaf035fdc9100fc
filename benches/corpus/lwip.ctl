// lwIP's mutexes, its short critical sections and the lock of its core.

import "std/templates";

use lock(acquire($m) = call sys_mutex_lock($m), release($m) = call sys_mutex_unlock($m)) as mutex;
use section(enter    = call sys_arch_protect(),
            leave    = call sys_arch_unprotect(_),
            blocking = call sys_arch_sem_wait(...) | call sys_arch_mbox_fetch(...) | call sys_mbox_post(...)
                     | call sys_mutex_lock(_) | call sys_msleep(_)) as protect;
use section(enter = call sys_lock_tcpip_core(), leave = call sys_unlock_tcpip_core()) as core;
