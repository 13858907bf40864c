"""The segmenter for any grey picture: a small network, with edges refined on the pixels."""
