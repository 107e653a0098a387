"""From a request to its picture. A smooth drawing may need more figures than the answer has."""
