"""Following the answers to several questions at once."""


def merged(answers):
    options = {}
    for name, value in (pair for answer in answers for pair in answer.options.items()):
        if isinstance(value, dict):
            value = options.get(name, {}) | value
        elif isinstance(value, list):
            value = options.get(name, []) + value
        options[name] = value
    return options
