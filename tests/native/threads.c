/* threads LIBRARY GUID RESOURCES: many short-lived threads run instances at once, each with its own input. Prints input and output. */
#include <pthread.h>
#include "fmi2.h"

enum { WAVES = 20, THREADS = 8, INSTANCES = 5 };

static void *library;
static char **arguments;

static void *work(void *number) {
    for (int i = 0; i < INSTANCES; i++) {
        double input = 1.0 + (size_t)number * INSTANCES + i;
        printf("%.17g %.17g\n", input, step_response(library, arguments[2], arguments[3], input, 0.01, 500));
    }
    return NULL;
}

int main(int count, char **given) {
    arguments = given;
    library = count == 4 ? open_library(arguments[1]) : NULL;
    for (size_t wave = 0; wave < WAVES; wave++) {
        pthread_t threads[THREADS];
        for (size_t i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, (void *)(wave * THREADS + i));
        for (size_t i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    }
    return 0;
}
