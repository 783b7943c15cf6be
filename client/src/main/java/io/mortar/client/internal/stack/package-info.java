/** What the client's layers say to each other. Nothing under {@code internal} is public API. */
@NullMarked
package io.mortar.client.internal.stack;

import org.jspecify.annotations.NullMarked;
