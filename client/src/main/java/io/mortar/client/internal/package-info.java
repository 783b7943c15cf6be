/** Builds the client's layers from its volfile. Nothing here or below is public API. */
@NullMarked
package io.mortar.client.internal;

import org.jspecify.annotations.NullMarked;
