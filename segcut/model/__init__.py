"""From a picture and its seeds to a flow network, whose source is the object.

`scene` holds what depends on the picture alone, `evidence` weighs each cell of a coarse grid as object
or background, and `network` turns both into capacities between pixels. The hot loops are in `kernels`.
"""
