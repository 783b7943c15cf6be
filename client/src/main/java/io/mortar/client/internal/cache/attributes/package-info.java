/**
 * {@code performance/md-cache}: attributes, xattrs, symlinks' targets, and the file behind a name.
 */
@NullMarked
package io.mortar.client.internal.cache.attributes;

import org.jspecify.annotations.NullMarked;
