// Every other pack that the checked code has a use for.
//
// A pack that comes in only through this file is checked if the code makes a call that starts one of its rules, and
// shows one of the signs in its `evidence` statements, if it has any.

import "std/cmsis-rtos2";
import "std/cpp";
import "std/freertos";
import "std/linux";
import "std/posix";
import "std/rodos";
import "std/zephyr";
