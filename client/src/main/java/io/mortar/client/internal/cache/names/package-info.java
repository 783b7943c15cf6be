/** {@code performance/nl-cache}: the names that a directory has, and those that it has not. */
@NullMarked
package io.mortar.client.internal.cache.names;

import org.jspecify.annotations.NullMarked;
