/** The store as one document, and putting such a document back. */
@NullMarked
package io.mortar.glusterd.backup;

import org.jspecify.annotations.NullMarked;
