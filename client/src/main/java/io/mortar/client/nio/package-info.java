/** The {@code java.nio.file} provider for {@code gluster:} URIs. */
@NullMarked
package io.mortar.client.nio;

import org.jspecify.annotations.NullMarked;
