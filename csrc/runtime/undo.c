#include "runtime/undo.h"

#include <string.h>

void sc_grow_trail(sc_context *context, sc_trail *trail) {
    trail->capacity = 2 * trail->capacity + 256;
    sc_write *writes = SC_NEW(context, sc_write, trail->capacity);
    if (trail->count) memcpy(writes, trail->writes, trail->count * sizeof *writes);
    trail->writes = writes;
}
