/* What the objects of Native AOT expect from the static part of Microsoft's C runtime, for linking without Visual Studio.
 * The rest comes from ucrtbase.dll, which is part of Windows 10 and later. The linker sorts the pieces of a section by
 * what follows the $, so a piece named A and one named Z enclose what other objects add. */
#include <intrin.h>
#include <stdlib.h>
#include <windows.h>

#define IN_SECTION(name) __attribute__((section(name), used))

typedef void (*Action)(void);

int _fltused;

static void run_all(const Action *first, const Action *last) {
    /* The compiler must not learn that the two are different objects, with nothing between. */
    __asm__("" : "+r"(first));
    for (; first < last; first++)
        if (*first) (*first)();
}

/* Thread-local storage. Its variables are addressed by their distance from _tls_start. */

IN_SECTION(".tls") char _tls_start = 0;
IN_SECTION(".tls$") char __tls_guard = 0;
IN_SECTION(".tls$ZZZ") char _tls_end = 0;
IN_SECTION(".CRT$XDA") static const Action first_thread_initializer = NULL;
IN_SECTION(".CRT$XDZ") static const Action last_thread_initializer = NULL;
ULONG _tls_index;

void __dyn_tls_on_demand_init(void) {
    char **blocks;
    __asm__("mov %%gs:0x58, %0" : "=r"(blocks)); /* ThreadLocalStoragePointer, in the thread's environment block */
    char *block = blocks[_tls_index];
    char *guard = block + ((ULONG_PTR)&__tls_guard - (ULONG_PTR)&_tls_start);
    if (*guard) return;
    *guard = 1;
    run_all(&first_thread_initializer, &last_thread_initializer);
}

void NTAPI __dyn_tls_init(void *module, DWORD reason, void *reserved) {
    (void)module, (void)reserved;
    if (reason == DLL_THREAD_ATTACH) __dyn_tls_on_demand_init();
}

static const PIMAGE_TLS_CALLBACK tls_callbacks[] = {__dyn_tls_init, NULL};
const IMAGE_TLS_DIRECTORY _tls_used = {
    .StartAddressOfRawData = (ULONG_PTR)&_tls_start,
    .EndAddressOfRawData = (ULONG_PTR)&_tls_end,
    .AddressOfIndex = (ULONG_PTR)&_tls_index,
    .AddressOfCallBacks = (ULONG_PTR)tls_callbacks,
};

/* Stack checks. Their callers expect every register to survive, so they are in assembly. */

ULONG_PTR __security_cookie;

EXCEPTION_DISPOSITION __GSHandlerCheck(void) { return ExceptionContinueSearch; }

__asm__(".text\n"
        ".globl __security_check_cookie, __report_rangecheckfailure, __chkstk, __guard_dispatch_icall_fptr\n"
        "__security_check_cookie:\n"
        "    cmp __security_cookie(%rip), %rcx\n"
        "    jne __report_rangecheckfailure\n"
        "    ret\n"
        "__report_rangecheckfailure:\n"
        "    mov $2, %ecx\n" /* FAST_FAIL_STACK_COOKIE_CHECK_FAILURE */
        "    int $0x29\n"
        /* Touches each page of the %rax bytes that the caller is about to take, in order, so that the stack grows. */
        "__chkstk:\n"
        "    mov %rsp, %r10\n"
        "    mov %rsp, %r11\n"
        "    sub %rax, %r11\n"
        "1:  sub $4096, %r10\n"
        "    cmp %r11, %r10\n"
        "    cmovb %r11, %r10\n"
        "    testb $0, (%r10)\n"
        "    cmp %r11, %r10\n"
        "    ja 1b\n"
        "    ret\n"
        /* An indirect call, without Control Flow Guard. */
        "dispatch_call:\n"
        "    jmp *%rax\n"
        ".section .rdata, \"dr\"\n"
        ".balign 8\n"
        "__guard_dispatch_icall_fptr:\n"
        "    .quad dispatch_call\n"
        ".text\n");

/* C++: std::nothrow, and new and delete for objects and arrays, under their decorated names. */

#define DECORATED(name) __asm__("\"" name "\"")

const char nothrow DECORATED("?nothrow@std@@3Unothrow_t@1@B") = 0;
void *new_object(size_t size) DECORATED("??2@YAPEAX_KAEBUnothrow_t@std@@@Z");
void *new_array(size_t size) DECORATED("??_U@YAPEAX_KAEBUnothrow_t@std@@@Z");
void delete_object(void *memory) DECORATED("??3@YAXPEAX_K@Z");
void delete_array(void *memory) DECORATED("??_V@YAXPEAX@Z");

void *new_object(size_t size) { return malloc(size); }
void *new_array(size_t size) { return malloc(size); }
void delete_object(void *memory) { free(memory); }
void delete_array(void *memory) { free(memory); }

/* Start and end. */

IN_SECTION(".CRT$XCA") static const Action first_initializer = NULL;
IN_SECTION(".CRT$XCZ") static const Action last_initializer = NULL;
static Action at_exit[32];
static LONG at_exit_count;

int atexit(Action action) {
    ULONG slot = InterlockedIncrement(&at_exit_count) - 1;
    if (slot >= ARRAYSIZE(at_exit)) return -1;
    at_exit[slot] = action;
    return 0;
}

BOOL WINAPI _DllMainCRTStartup(HINSTANCE module, DWORD reason, void *reserved) {
    (void)reserved;
    if (reason == DLL_PROCESS_ATTACH) {
        __security_cookie = (__rdtsc() ^ (ULONG_PTR)module ^ (ULONG_PTR)&reason << 16) & 0xFFFFFFFFFFFF;
        run_all(&first_initializer, &last_initializer);
        __dyn_tls_on_demand_init();
    }
    for (size_t i = ARRAYSIZE(at_exit); reason == DLL_PROCESS_DETACH && i-- > 0;)
        if (at_exit[i]) at_exit[i]();
    return TRUE;
}
