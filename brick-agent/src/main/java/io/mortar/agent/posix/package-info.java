/** The storage/posix layer: files in a directory, in GlusterFS's brick format. */
@NullMarked
package io.mortar.agent.posix;

import org.jspecify.annotations.NullMarked;
