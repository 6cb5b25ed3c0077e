/* Oracles that are made of other oracles. */
#ifndef SC_WRAPPERS_H
#define SC_WRAPPERS_H

#include "oracle/oracle.h"

/* `parts` are the oracles of the recipe's parts. */
sc_oracle *sc_summed(sc_oracle **parts, const sc_recipe *recipe);

/* Watches the gains of `inner` for a breach of what was declared for it. */
sc_oracle *sc_audited(sc_oracle *inner, const sc_recipe *recipe);

#endif
