/** The H2 database. */
@NullMarked
package io.mortar.glusterd.store;

import org.jspecify.annotations.NullMarked;
