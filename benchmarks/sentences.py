"""Real embeddings: sentences of Reuters-21578, embedded by the model all-MiniLM-L6-v2."""

import json
import lzma
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_MODEL = "Xenova/all-MiniLM-L6-v2"
_SHORTEST, _MOST_TOKENS, _BATCH = 40, 64, 64


def sentences(corpus: Path, count: int) -> list[str]:
    with lzma.open(corpus, "rt") as lines:
        text = " ".join(" ".join(json.loads(line)["text"].split()) for line in lines)
    return [one for one in re.split(r"(?<=[.!?]) ", text) if len(one) >= _SHORTEST][:count]


def embedded(texts: list[str]) -> NDArray[np.float32]:
    """The mean of each text's token vectors, at length 1."""
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(hf_hub_download(_MODEL, "tokenizer.json"))
    tokenizer.enable_truncation(_MOST_TOKENS)
    tokenizer.enable_padding()
    session = onnxruntime.InferenceSession(hf_hub_download(_MODEL, "onnx/model.onnx"))
    # Texts of like length need little padding.
    order = np.argsort([len(text) for text in texts], kind="stable")
    vectors = np.empty((len(texts), 384), np.float32)
    for first in range(0, len(texts), _BATCH):
        some = order[first : first + _BATCH]
        encoded = tokenizer.encode_batch([texts[at] for at in some])
        ids = np.array([one.ids for one in encoded])
        mask = np.array([one.attention_mask for one in encoded])
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": 0 * ids}
        vectors[some] = (session.run(None, inputs)[0] * mask[:, :, None]).sum(axis=1)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors


def reuters_embeddings(corpus: Path, count: int) -> NDArray[np.float32]:
    """Embedding takes minutes, so the result is kept in the folder `build`."""
    kept = Path("build") / f"reuters-{count}.npy"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        np.save(kept, embedded(sentences(corpus, count)))
    vectors: NDArray[np.float32] = np.load(kept)
    return vectors
