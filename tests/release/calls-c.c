/* The header has prototypes made from the headings, so a changed type does not compile. */
#include "calls.awe.h"
#include <complex.h>
#include <ctype.h>

unsigned int mask(unsigned int w, int *low) {
    *low = w & 1;
    return w >> 28;
}

double complex turn(double complex z) { return z * I; }

unsigned char *shout(unsigned char *quiet, unsigned char *copy) {
    for (int i = 0; i < 4; i++) copy[i] = quiet[i] = toupper(quiet[i]);
    return quiet;
}
