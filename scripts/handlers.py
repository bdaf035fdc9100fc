"""Finds a tree's interrupt handlers and timer callbacks by its text alone, for bench-mutants.

It shares nothing with ctlcheck or its packs. A function counts if a call, a macro or a field registers it, if a vector
table in assembly lists it, or if it is one of the callbacks that a vendor's library calls by name. Weak defaults, and
the handlers of faults, which never return, do not count. `find_handlers` is the way in.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SOURCE_SUFFIXES = {".c", ".cc", ".cpp", ".cxx", ".ino"}

# The position of the function among the arguments.
REGISTERING_CALLS = {
    "xTimerCreate": 4, "xTimerCreateStatic": 4, "xTimerPendFunctionCall": 0, "xTimerPendFunctionCallFromISR": 0,
    "osTimerNew": 0, "osTimerDef": 1, "osTimerStaticDef": 1, "tx_timer_create": 2,
    "esp_intr_alloc": 2, "gpio_isr_handler_add": 1, "gpio_isr_register": 0, "timer_isr_callback_add": 2,
    "IRQ_CONNECT": 2, "IRQ_DIRECT_CONNECT": 2, "k_timer_init": 1, "K_TIMER_DEFINE": 1, "gpio_init_callback": 1,
    "uart_irq_callback_set": 1, "uart_irq_callback_user_data_set": 1, "uart_callback_set": 1,
    "attachInterrupt": 1, "attachInterruptArg": 1, "timerAttachInterrupt": 1, "NVIC_SetVector": 1,
    "irq_attach": 1, "gpio_init_int": 3, "Interrupt_Handler_Register": 1,
}  # fmt: skip
REGISTERING_FIELD = re.compile(r"(?:\.|->)(?:Xfer\w*Callback|expiry_fn|on_alarm)\s*=\s*&?(\w+)")
ESP_TIMER = re.compile(r"esp_timer_create_args_t[^;]*?\.callback\s*=\s*&?(\w+)")
VECTOR = re.compile(r"^\s*(?:\.word|\.long|DCD)\s+(\w+_IRQHandler|SysTick_Handler)\b", re.MULTILINE)
NAMED_CALLBACK = re.compile(r"HAL_(?!\w*(?:Register|Msp))\w+Callback|vApplication(?:Tick|Idle)Hook")

NOT_CODE = re.compile(r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.DOTALL)
CALL = re.compile(rf"\b({'|'.join(REGISTERING_CALLS)})\s*\(")
DEFINITION = re.compile(r"^([\w \t*:\"()]*?)\b(\w+)\s*\([^;{}()]*\)\s*\{", re.MULTILINE)


@dataclass(frozen=True)
class Handler:
    """`body` is the offset in bytes just after its opening brace, which is on `line`."""

    file: Path
    name: str
    line: int
    body: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.name}"


def find_handlers(tree: Path) -> list[Handler]:
    files = sorted(file for file in tree.rglob("*") if file.is_file() and not file.is_symlink())
    texts = {file: code_of(file) for file in files if file.suffix in SOURCE_SUFFIXES}
    local = {file: set(registered(text)) for file, text in texts.items()}
    vectors = {name for file in files if file.suffix.lower() == ".s" for name in VECTOR.findall(code_of(file))}
    anywhere = vectors.union(*local.values())
    handlers = []
    for file, text in texts.items():
        for match in DEFINITION.finditer(text):
            words, name = match.groups()
            names = local[file] if "static" in words else anywhere
            if (name in names or NAMED_CALLBACK.fullmatch(name)) and "weak" not in words.lower():
                line = text.count("\n", 0, match.end()) + 1
                handlers.append(Handler(file.relative_to(tree), name, line, match.end()))
    return handlers


def code_of(file: Path) -> str:
    """A character for each byte, with blanks in place of comments and literals."""
    return NOT_CODE.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), file.read_bytes().decode("latin-1"))


def registered(text: str) -> Iterator[str]:
    yield from REGISTERING_FIELD.findall(text) + ESP_TIMER.findall(text)
    for call in CALL.finditer(text):
        position = REGISTERING_CALLS[call[1]]
        for argument in arguments(text, call.end())[position : position + 1]:
            yield from re.findall(r"\w+", argument)[-1:]


def arguments(text: str, start: int) -> list[str]:
    """Those of the call whose opening bracket is just before `start`."""
    found, depth = [], 0
    for mark in re.compile(r"[(),]").finditer(text, start):
        if depth == 0 and mark[0] != "(":
            found.append(text[start : mark.start()])
            start = mark.end()
        depth += {"(": 1, ")": -1, ",": 0}[mark[0]]
        if depth < 0:
            break
    return found
