let acquire($m) = call $m.lock() | call $m.try_lock() returns != 0 | call $m.try_lock_for(_) returns != 0;

rule leak { after acquire($m); require AF call $m.unlock(); }
rule sleep { after acquire($m); require A[!call nap() W call $m.unlock()]; }
rule twice { after call $m.unlock(); require A[!call $m.unlock() W acquire($m)]; }
rule shared-sleep { after call $m.lock_shared(); require A[!call nap() U call $m.unlock_shared()]; }
