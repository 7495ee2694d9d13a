/* Starts the checker on a stack of its own.

   Coq's functions on lists recurse once for each item, and a pool can have millions of edges. The
   stack that a process is given is too small for that, and a user may not be allowed to raise it.
   Only the part of this one that is used takes memory. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include <caml/callback.h>

#define MEGABYTE ((size_t)1 << 20)

static void *check(void *arguments) {
  caml_main(arguments);
  caml_shutdown();
  return NULL;
}

int main(int count, char **arguments) {
  for (size_t size = 2048 * MEGABYTE; size >= 8 * MEGABYTE; size /= 2) {
    pthread_attr_t attributes;
    pthread_t thread;
    if (pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, size) == 0 &&
        pthread_create(&thread, &attributes, check, arguments) == 0)
      return pthread_join(thread, NULL);
  }
  fputs("kxformal: there is no memory for a stack.\n", stderr);
  return 2;
}
