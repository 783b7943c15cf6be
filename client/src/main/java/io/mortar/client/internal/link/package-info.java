/** Connections that are kept up: one to each brick, and one to the volfile server. */
@NullMarked
package io.mortar.client.internal.link;

import org.jspecify.annotations.NullMarked;
