/* What the test hosts and plants need of FMI 2.0, and a way to load a library on each system. */
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define EXPORT __declspec(dllexport)
static inline void *open_library(const char *path) {
    wchar_t wide[4096];
    MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, 4096);
    return LoadLibraryW(wide);
}
static inline void *find_symbol(void *library, const char *name) { return (void *)GetProcAddress(library, name); }
static inline void close_library(void *library) { FreeLibrary(library); }
static inline int is_loaded(const char *name) { return GetModuleHandleA(name) != NULL; }
#else
#include <dlfcn.h>
#define EXPORT __attribute__((visibility("default")))
static inline void *open_library(const char *path) { return dlopen(path, RTLD_NOW); }
static inline void *find_symbol(void *library, const char *name) { return dlsym(library, name); }
static inline void close_library(void *library) { dlclose(library); }
static inline int is_loaded(const char *name) { return dlopen(name, RTLD_NOW | RTLD_NOLOAD) != NULL; }
#endif

enum { OK, WARNING, DISCARD, FAILED, FATAL };

typedef struct {
    void (*logger)(void *environment, const char *instance, int status, const char *category, const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void *finished, *environment;
} Callbacks;

static inline void print_log(void *environment, const char *instance, int status, const char *category, const char *format, ...) {
    (void)environment, (void)instance, (void)category;
    va_list arguments;
    va_start(arguments, format);
    printf("log %d ", status);
    vprintf(format, arguments);
    puts("");
    va_end(arguments);
}

static inline void *require_symbol(void *library, const char *name) {
    void *symbol = library ? find_symbol(library, name) : NULL;
    if (!symbol) printf("missing %s\n", name), exit(1);
    return symbol;
}

/* CALL(library, "name", parameter types)(arguments) */
#define CALL(library, name, ...) ((int (*)(__VA_ARGS__))require_symbol(library, name))

static inline void *instantiate(void *library, int type, const char *guid, const char *resources) {
    static const Callbacks callbacks = {print_log, calloc, free, NULL, NULL};
    void *(*make)(const char *, int, const char *, const char *, const Callbacks *, int, int) = require_symbol(library, "fmi2Instantiate");
    return make("test", type, guid, resources, &callbacks, 0, 0);
}

/* Runs a new instance from 0 with its first input at `input`, and returns its first output. Value references 0 and 1 are those. */
static inline double step_response(void *library, const char *guid, const char *resources, double input, double step, int steps) {
    void *c = instantiate(library, 1, guid, resources);
    unsigned in = 0, out = 1;
    double output = 0;
    int status = CALL(library, "fmi2EnterInitializationMode", void *)(c);
    status |= CALL(library, "fmi2SetReal", void *, unsigned *, size_t, double *)(c, &in, 1, &input);
    status |= CALL(library, "fmi2ExitInitializationMode", void *)(c);
    int (*do_step)(void *, double, double, int) = require_symbol(library, "fmi2DoStep");
    for (int k = 0; k < steps; k++) status |= do_step(c, k * step, step, 1);
    status |= CALL(library, "fmi2GetReal", void *, unsigned *, size_t, double *)(c, &out, 1, &output);
    ((void (*)(void *))require_symbol(library, "fmi2FreeInstance"))(c);
    if (status) puts("a call failed"), exit(1);
    return output;
}
