/* The loops of tangents.c over dense columns, compiled once per path. */

SC_KERNEL void SC_ON_PATH(add_column)(double *loads, const double *column, int length) {
    for (int i = 0; i < length; i += SC_LANES)
        lanes_store(loads + i, lanes_add(lanes_load(loads + i), lanes_load(column + i)));
}

SC_KERNEL void SC_ON_PATH(invert)(const double *points, int length, double *inverses) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes point = lanes_max(lanes_load(points + i), lanes_of(DBL_MIN));
        lanes_store(inverses + i, lanes_div(lanes_of(1), point));
    }
}

SC_KERNEL void SC_ON_PATH(discount_column)(double *gradient, const double *column,
                                           const double *inverses, double share, int length) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes filled = lanes_mul(lanes_load(column + i), lanes_load(inverses + i));
        filled = lanes_mul(lanes_of(share), lanes_min(filled, lanes_of(1)));
        lanes_store(gradient + i, lanes_sub(lanes_load(gradient + i), filled));
    }
}
